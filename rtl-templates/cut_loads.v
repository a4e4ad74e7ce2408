// Hands the k-th bit of `advance` to the k-th segment that ends in a register.
module cut_loads #(
  parameter integer SEGMENTS = 1,
  parameter integer LATENCY = 1,  // how many bits of CUTS are set
  parameter [SEGMENTS-1:0] CUTS = 1
) (
  input  wire [LATENCY-1:0]  advance,
  output wire [SEGMENTS-1:0] load
);
  function integer cuts_before(input integer segment_index);
    integer earlier_index;
    begin
      cuts_before = 0;
      for (earlier_index = 0; earlier_index < segment_index; earlier_index = earlier_index + 1)
        if (CUTS[earlier_index]) cuts_before = cuts_before + 1;
    end
  endfunction

  genvar i;
  generate
    for (i = 0; i < SEGMENTS; i = i + 1) begin : segment
      localparam integer K = CUTS[i] ? cuts_before(i) : 0;
      assign load[i] = advance[K];
    end
  endgenerate
endmodule
