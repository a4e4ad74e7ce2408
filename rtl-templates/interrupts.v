// One level-sensitive interrupt line for several sources. A source is pending from when it is
// raised until it is acknowledged or served. One that stays raised once served has a new event.
module interrupts #(
  parameter integer SOURCES = 1
) (
  input  wire               clk,
  input  wire               reset,
  input  wire [SOURCES-1:0] raised,
  input  wire [SOURCES-1:0] served,
  input  wire [SOURCES-1:0] acknowledge,
  input  wire [SOURCES-1:0] enable,
  output wire [SOURCES-1:0] pending,
  output reg                line
);
  reg  [SOURCES-1:0] acknowledged;
  wire [SOURCES-1:0] waiting = raised & ~served;

  initial {acknowledged, line} = 0;

  assign pending = waiting & ~acknowledged;

  always @(posedge clk) begin
    acknowledged <= waiting & (acknowledged | acknowledge);
    line         <= |(pending & enable);
    if (reset) {acknowledged, line} <= 0;
  end
endmodule
