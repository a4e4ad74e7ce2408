// Carries a value past the ends of COUNT segments of a pipeline. Where a bit of CUTS is set, the
// end is a register that loads with that bit of `load`; elsewhere it is a wire.
module cut #(
  parameter integer WIDTH = 1,
  parameter integer COUNT = 1,
  parameter [COUNT-1:0] CUTS = 1
) (
  input  wire             clk,
  input  wire [COUNT-1:0] load,
  input  wire [WIDTH-1:0] d,
  output wire [WIDTH-1:0] q
);
  wire unused = &{clk, load};

  genvar i;
  generate
    for (i = 0; i <= COUNT; i = i + 1) begin : past
      wire [WIDTH-1:0] value;
      if (i == 0) begin : source
        assign value = d;
      end else if (CUTS[i > 0 ? i - 1 : 0]) begin : registered
        reg [WIDTH-1:0] held;
        always @(posedge clk) if (load[i-1]) held <= past[i-1].value;
        assign value = held;
      end else begin : direct
        assign value = past[i-1].value;
      end
    end
  endgenerate

  assign q = past[COUNT].value;
endmodule
