// Counts the zeros above the highest one, by a tree. A word of zeros gives all ones.
module leading_zeros #(
  parameter integer WIDTH = 8,
  parameter integer BITS = 3  // 2**BITS is at least WIDTH
) (
  input  wire [WIDTH-1:0] word,
  output wire [BITS-1:0]  count
);
  localparam integer LEAVES = 1 << BITS;

  // Each level pairs up the groups of the level before. Group 0 is the most significant.
  function [BITS-1:0] count_by_tree(input [WIDTH-1:0] leaf_bits);
    reg [LEAVES-1:0]      group_set;
    reg [LEAVES*BITS-1:0] group_count;
    integer               tree_level, group_index;
    begin
      group_set   = 0;
      group_count = 0;
      for (group_index = 0; group_index < WIDTH; group_index = group_index + 1)
        group_set[group_index] = leaf_bits[WIDTH-1-group_index];
      for (tree_level = 0; tree_level < BITS; tree_level = tree_level + 1)
        for (group_index = 0; group_index < LEAVES >> (tree_level + 1); group_index = group_index + 1) begin
          group_count[group_index*BITS +: BITS] = group_set[2*group_index]
            ? group_count[2*group_index*BITS +: BITS]
            : group_count[(2*group_index+1)*BITS +: BITS];
          group_count[group_index*BITS + tree_level] = !group_set[2*group_index];
          group_set[group_index] = group_set[2*group_index] || group_set[2*group_index+1];
        end
      count_by_tree = group_count[BITS-1:0];
    end
  endfunction

  assign count = count_by_tree(word);
endmodule
