// Integer division toward zero, one quotient bit a cycle, and two cycles more when SIGNED.
// x / 0 is all ones, and the most negative value over -1 is itself.
// A remainder has the dividend's sign, and is the dividend if the divisor is 0.
module divider #(
  parameter integer WIDTH = 8,
  parameter integer SIGNED = 0,
  parameter integer REMAINDER = 0
) (
  input  wire               clk,
  input  wire               reset,
  input  wire               start_req,
  output wire               start_ack,
  input  wire [2*WIDTH-1:0] operands,  // {divisor, dividend}
  input  wire               fin_req,
  output wire               fin_ack,
  output wire [(1+REMAINDER)*WIDTH-1:0] results,  // {remainder, quotient}
  output wire               busy
);
  localparam integer BITS = WIDTH > 1 ? $clog2(WIDTH) : 1;
  localparam integer LAST = WIDTH - 1;
  localparam [WIDTH-1:0] ZERO = 0;

  wire [WIDTH-1:0] dividend = operands[WIDTH-1:0];
  wire [WIDTH-1:0] divisor = operands[2*WIDTH-1:WIDTH];
  wire             negative_dividend = SIGNED != 0 && dividend[LAST];
  wire             negative_divisor = SIGNED != 0 && divisor[LAST];

  // The dividend leaves `work` at the top as the quotient enters at the bottom.
  reg [WIDTH-1:0] work, remainder;
  // addend + carry is minus the magnitude of the divisor.
  reg [WIDTH-1:0] addend;
  reg             carry, negate, negate_remainder;
  reg [BITS-1:0]  step;
  reg             taken, removing_sign, dividing, restoring_sign, done;

  wire             start = start_req && !taken;
  wire             last_step = dividing && step == LAST[BITS-1:0];
  wire [WIDTH:0]   shifted = {remainder, work[LAST]};
  wire [WIDTH:0]   trial = {1'b0, shifted[LAST:0]} + {1'b0, addend} + {ZERO, carry};
  wire             fits = trial[WIDTH];
  wire [WIDTH:0]   extended = {work, fits};
  wire             by_zero = carry && &addend;
  wire [2*WIDTH-1:0] both = {remainder, work};
  wire             unused = &{shifted[WIDTH], extended[WIDTH], both};

  initial begin
    work = 0;
    if (REMAINDER != 0) remainder = 0;
    {taken, removing_sign, dividing, restoring_sign, done} = 5'b0;
  end

  assign start_ack = !taken;
  assign fin_ack   = done;
  assign results   = both[(1+REMAINDER)*WIDTH-1:0];
  assign busy      = taken && !done;

  always @(posedge clk) begin
    if (start) work <= dividend;
    else if (dividing) work <= extended[LAST:0];
    else if (negate && (removing_sign || restoring_sign)) work <= -work;

    if (!taken) begin
      addend <= negative_divisor ? divisor : ~divisor;
      carry  <= !negative_divisor;
      negate <= negative_dividend;
      negate_remainder <= negative_dividend;
    end else if (removing_sign) negate <= negate == carry && !by_zero;

    if (dividing) remainder <= fits ? trial[LAST:0] : shifted[LAST:0];
    else if (REMAINDER == 0 || start) remainder <= 0;
    else if (restoring_sign && negate_remainder) remainder <= -remainder;

    if (dividing) step <= step + 1'b1;
    else step <= 0;

    taken          <= taken ? !(done && fin_req) : start_req;
    removing_sign  <= SIGNED != 0 && start;
    dividing       <= (SIGNED != 0 ? removing_sign : start) || (dividing && !last_step);
    restoring_sign <= SIGNED != 0 && last_step;
    done           <= (SIGNED != 0 ? restoring_sign : last_step) || (done && !fin_req);
    if (reset) {taken, removing_sign, dividing, restoring_sign, done} <= 5'b0;
  end
endmodule
