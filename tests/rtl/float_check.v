// Streams the COUNT lines "a b expected" of FILE through a float unit, as an elastic pipeline
// with random gaps and stalls would, and compares what comes out.
module float_check #(
  parameter integer IN = 32,
  parameter integer OUT = 32,
  parameter integer LATENCY = 1,
  parameter integer COUNT = 1,
  parameter FILE = ""
) (
  input  wire               clk,
  output wire [LATENCY-1:0] advance,
  output reg  [IN-1:0]      a,
  output reg  [IN-1:0]      b,
  input  wire [OUT-1:0]     y,
  output reg                done = 0
);
  reg  [(IN > OUT ? IN : OUT)-1:0] words [0:3*COUNT-1];
  reg  [LATENCY:0] valid = 0;  // the inputs, then each register
  wire [LATENCY:0] moves;
  reg  [31:0]      dice = 1;
  integer          k, offered = 0, checked = 0, right = 0;
  wire             taking = dice[31:29] != 0;
  wire             offering = dice[28:26] != 0 && offered < COUNT;

  genvar i;
  for (i = 0; i <= LATENCY; i = i + 1) assign moves[i] = taking || !(&valid[LATENCY:i]);
  assign advance = moves[LATENCY:1];

  initial $readmemh(FILE, words);

  always @(posedge clk) if (!done) begin
    dice <= dice * 1664525 + 1013904223;
    for (k = 1; k <= LATENCY; k = k + 1) if (moves[k]) valid[k] <= valid[k-1];
    if (moves[0]) begin
      valid[0] <= offering;
      a        <= offering ? words[3*offered] : {IN{1'bx}};
      b        <= offering ? words[3*offered+1] : {IN{1'bx}};
      offered  <= offered + offering;
    end
    if (valid[LATENCY] && taking) begin
      checked <= checked + 1;
      if (y == words[3*checked+2]) right <= right + 1;
      else if (checked - right < 3)
        $display("FAIL %0s: %h %h gives %h, not %h", FILE, words[3*checked], words[3*checked+1],
                 y, words[3*checked+2]);
    end
    if (checked == COUNT) begin
      done <= 1;
      $display("PASS %0s: %0d right", FILE, right);
    end
  end
endmodule
