// a * b, in eight segments. Bit i of CUTS puts a register after segment i.
module float_mul #(
  parameter integer E = 8,
  parameter integer M = 23,
  parameter integer LATENCY = 1,
  parameter [7:0] CUTS = 1
) (
  input  wire               clk,
  input  wire [LATENCY-1:0] advance,
  input  wire [E+M:0]       a,
  input  wire [E+M:0]       b,
  output wire [E+M:0]       y
);
  localparam integer L = $clog2(M + 1);
  localparam integer R = (E > $clog2(2 * M + 4) ? E : $clog2(2 * M + 4)) + 2;
  localparam [R-1:0] BIAS_AND_ONE = {{(R - E){1'b0}}, 1'b1, {(E - 1){1'b0}}};

  wire [7:0] load;
  cut_loads #(8, LATENCY, CUTS) loads (advance, load);

  // Segment 0: unpack.
  wire         a_sign, a_special, a_nan, b_sign, b_special, b_nan;
  wire [E-1:0] a_exponent, b_exponent;
  wire [M:0]   a_significand, b_significand;
  float_unpack #(E, M) unpack_a (a, a_sign, a_exponent, a_significand, a_special, a_nan);
  float_unpack #(E, M) unpack_b (b, b_sign, b_exponent, b_significand, b_special, b_nan);

  wire         sign1, a_special1, b_special1, nan1;
  wire [E-1:0] a_exponent1, b_exponent1;
  wire [M:0]   a_significand1, b_significand1;
  cut #(2 * E + 2 * M + 6, 1, CUTS[0]) cut0 (clk, load[0],
    {a_sign ^ b_sign, a_special, b_special, a_nan || b_nan,
     a_exponent, b_exponent, a_significand, b_significand},
    {sign1, a_special1, b_special1, nan1, a_exponent1, b_exponent1, a_significand1, b_significand1});

  // Segments 1 to 3: multiply.
  wire [2*M+1:0] product4;
  multiplier #(M + 1, CUTS[3:1]) significands (clk, load[3:1], a_significand1, b_significand1, product4);

  // Segment 1, meanwhile: the product has the leading zeros of a subnormal operand. If both are
  // subnormal there is no room to shift it left at all.
  wire [M:0]   lesser = a_significand1[M] ? b_significand1 : a_significand1;
  wire [R-1:0] room = {{(R - E){1'b0}}, a_exponent1} + {{(R - E){1'b0}}, b_exponent1} - BIAS_AND_ONE;
  wire         infinite = a_special1 || b_special1;
  wire [L-1:0] leading, leading2;
  wire [R-1:0] room2;
  wire         sign2, nan2, infinite2;
  leading_zeros #(M + 1, L) counter (lesser, leading);
  cut #(R + L + 3, 1, CUTS[1]) cut1 (clk, load[1],
    {sign1, nan1 || (infinite && ~|lesser), infinite, room, leading},
    {sign2, nan2, infinite2, room2, leading2});

  // Segments 2 to 7: place and round.
  float_pack #(E, M, 2 * M + 2, R, L, M, M + 3, CUTS[7:2]) packer
    (clk, load[7:2], sign2, nan2, infinite2, room2, leading2, product4, y);
endmodule
