// Holds a divider to the simulator's own division: on every pair of operands up to four bits,
// and on edge values and random ones of every length beyond that.
module divider_check #(
  parameter integer WIDTH = 8,
  parameter integer SIGNED = 0,
  parameter integer REMAINDER = 0
) (
  input  wire               clk,
  output reg                reset = 1,
  output reg                start_req = 0,
  input  wire               start_ack,
  output wire [2*WIDTH-1:0] operands,
  output reg                fin_req = 0,
  input  wire               fin_ack,
  input  wire [(1+REMAINDER)*WIDTH-1:0] results,
  input  wire               busy,
  output reg                done = 0
);
  localparam integer PAIRS = WIDTH <= 4 ? 1 << 2 * WIDTH : 100;

  reg [WIDTH-1:0] dividend = 0, divisor = 0, quotient, remainder;
  wire [(1+REMAINDER)*WIDTH-1:0] expected = {remainder, quotient};
  reg             running = 0;
  integer         started = 0, age = 0, seed = WIDTH;

  function [WIDTH-1:0] operand(input integer kind);
    case (kind)
      0: operand = 0;
      1: operand = 1;
      2: operand = -1;
      3: operand = 1 << (WIDTH - 1);
      4: operand = ~(1 << (WIDTH - 1));
      default: operand = $signed({$random(seed), $random(seed), $random(seed)}) >>> 96 - WIDTH + {$random(seed)} % WIDTH;
    endcase
  endfunction

  assign operands = start_req ? {divisor, dividend} : {(2 * WIDTH){1'bx}};

  always @(posedge clk) if (!done) begin
    age = age + 1;
    if (start_ack !== !running || fin_ack !== (running && age > WIDTH + 2 * SIGNED) || busy !== (running && !fin_ack))
      $display("FAIL %m: wrong handshake");
    if (fin_ack && results !== expected) $display("FAIL %m: %h, not %h", results, expected);
    if (fin_ack && fin_req) begin
      running = 0;
      if (started == PAIRS) begin
        done <= 1;
        $display("PASS %m");
      end
    end
    if (start_req && start_ack) begin
      if (divisor == 0) quotient = -1;
      else if (SIGNED) quotient = $signed(dividend) / $signed(divisor);
      else quotient = {1'b0, dividend} / {1'b0, divisor};
      if (divisor == 0) remainder = dividend;
      else if (SIGNED) remainder = $signed(dividend) % $signed(divisor);
      else remainder = {1'b0, dividend} % {1'b0, divisor};
      running = 1;
      age = 0;
      started = started + 1;
      if (WIDTH <= 4) {divisor, dividend} <= started;
      else {divisor, dividend} <= {operand(started / 7), operand(started < 49 ? started % 7 : 5)};
    end
    reset     <= 0;
    start_req <= $random(seed);
    fin_req   <= $random(seed);
  end
endmodule
