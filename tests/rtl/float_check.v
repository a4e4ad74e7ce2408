// Streams the lines "a b expected" of FILE through a float unit, as an elastic pipeline with
// random gaps and stalls would, and compares what comes out.
module float_check #(
  parameter integer IN = 32,
  parameter integer OUT = 32,
  parameter integer LATENCY = 1,
  parameter FILE = ""
) (
  input  wire               clk,
  output wire [LATENCY-1:0] advance,
  output reg  [IN-1:0]      a,
  output reg  [IN-1:0]      b,
  input  wire [OUT-1:0]     y,
  output wire               done
);
  reg  [IN-1:0]       next_a, next_b;
  reg  [OUT-1:0]      expected;
  reg  [2*IN+OUT-1:0] sent [0:255];
  reg  [LATENCY:0]    valid = 0;  // the inputs, then each register
  wire [LATENCY:0]    moves;
  reg                 taking = 0, ended = 0;
  reg  [31:0]         dice = 1;
  integer             file, fields, k, offered = 0, checked = 0, wrong = 0;

  genvar i;
  for (i = 0; i <= LATENCY; i = i + 1) assign moves[i] = taking || !(&valid[LATENCY:i]);
  assign advance = moves[LATENCY:1];
  assign done = ended && checked == offered;

  initial file = $fopen(FILE, "r");

  always @(posedge clk) begin
    dice   <= dice * 1664525 + 1013904223;
    taking <= dice[31:29] != 0;
    for (k = 1; k <= LATENCY; k = k + 1) if (moves[k]) valid[k] <= valid[k-1];
    if (moves[0]) begin
      fields = 0;
      if (!ended && dice[28:26] != 0) begin
        fields = $fscanf(file, "%h %h %h\n", next_a, next_b, expected);
        ended <= fields != 3;
      end
      valid[0] <= fields == 3;
      {a, b} <= fields == 3 ? {next_a, next_b} : {(2 * IN){1'bx}};
      sent[offered[7:0]] <= {next_a, next_b, expected};
      if (fields == 3) offered <= offered + 1;
    end
    if (valid[LATENCY] && taking) begin
      checked <= checked + 1;
      if (y !== sent[checked[7:0]][OUT-1:0]) begin
        wrong <= wrong + 1;
        if (wrong < 3)
          $display("FAIL %0s: %h %h gives %h, not %h", FILE, sent[checked[7:0]][IN+OUT +: IN],
                   sent[checked[7:0]][OUT +: IN], y, sent[checked[7:0]][OUT-1:0]);
      end
    end
  end

  always @(posedge done) $display("PASS %0s: %0d right", FILE, checked - wrong);
endmodule
