// An unsigned product in three segments: products of limbs that each fit a DSP block, a
// carry-save sum of those, and one addition.
module multiplier #(
  parameter integer WIDTH = 24,
  parameter [2:0] CUTS = 0
) (
  input  wire               clk,
  input  wire [2:0]         load,
  input  wire [WIDTH-1:0]   a,
  input  wire [WIDTH-1:0]   b,
  output wire [2*WIDTH-1:0] product
);
  localparam integer LIMB = 18;
  localparam integer LIMBS = (WIDTH + LIMB - 1) / LIMB;
  localparam integer P = 2 * WIDTH;

  // The products of limbs i and j with one value of i - j do not overlap, so they form one row.
  genvar r, k;
  generate
    for (r = 0; r < 2 * LIMBS - 1; r = r + 1) begin : row
      localparam integer A_FIRST = r < LIMBS ? r : 0;
      localparam integer B_FIRST = r < LIMBS ? 0 : r - LIMBS + 1;
      localparam integer TERMS = LIMBS - A_FIRST - B_FIRST;
      wire [P-1:0] terms, terms1, sum, carry;

      for (k = 0; k < TERMS; k = k + 1) begin : term
        localparam integer A_LOW = LIMB * (A_FIRST + k);
        localparam integer B_LOW = LIMB * (B_FIRST + k);
        localparam integer A_BITS = WIDTH - A_LOW < LIMB ? WIDTH - A_LOW : LIMB;
        localparam integer B_BITS = WIDTH - B_LOW < LIMB ? WIDTH - B_LOW : LIMB;
        localparam integer HIGH = A_LOW + B_LOW + A_BITS + B_BITS;
        assign terms[HIGH-1:A_LOW+B_LOW] = a[A_LOW +: A_BITS] * b[B_LOW +: B_BITS];
        if (k == 0 && r > 0) begin : below
          assign terms[A_LOW+B_LOW-1:0] = 0;
        end
        if (k == TERMS - 1 && r > 0) begin : above
          assign terms[P-1:HIGH] = 0;
        end
      end
      cut #(P, 1, CUTS[0]) cut0 (clk, load[0], terms, terms1);

      if (r == 0) begin : first
        assign {sum, carry} = {terms1, {P{1'b0}}};
      end else if (r == 1) begin : second
        assign {sum, carry} = {row[0].sum, row[0].carry | terms1};
      end else begin : compress
        assign sum   = row[r-1].sum ^ row[r-1].carry ^ terms1;
        assign carry = (row[r-1].sum & row[r-1].carry | (row[r-1].sum | row[r-1].carry) & terms1) << 1;
      end
    end
  endgenerate

  wire [P-1:0] sum2, carry2;
  cut #(2 * P, 1, CUTS[1]) cut1 (clk, load[1],
    {row[2*LIMBS-2].sum, row[2*LIMBS-2].carry}, {sum2, carry2});
  cut #(P, 1, CUTS[2]) cut2 (clk, load[2], sum2 + carry2, product);
endmodule
