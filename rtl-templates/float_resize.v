// One float format to another, in eight segments. Bit i of CUTS puts a register after segment i.
module float_resize #(
  parameter integer FROM_E = 8,
  parameter integer FROM_M = 23,
  parameter integer E = 11,
  parameter integer M = 52,
  parameter integer LATENCY = 1,
  parameter [7:0] CUTS = 1
) (
  input  wire                   clk,
  input  wire [LATENCY-1:0]     advance,
  input  wire [FROM_E+FROM_M:0] a,
  output wire [E+M:0]           y
);
  // Only a wider exponent can make a subnormal normal, and only another can do the reverse.
  localparam WIDER = E > FROM_E;
  localparam integer L = $clog2(FROM_M + 1);
  localparam integer WIDEST = WIDER ? E : FROM_E;
  localparam integer R = (WIDEST > $clog2(FROM_M + M + 4) ? WIDEST : $clog2(FROM_M + M + 4)) + 2;
  localparam [R-1:0] ONE = 1;
  localparam [R-1:0] REBIAS = (ONE << (E - 1)) - (ONE << (FROM_E - 1)) - ONE;

  wire [7:0] load;
  cut_loads #(8, LATENCY, CUTS) loads (advance, load);

  // Segment 0: unpack.
  wire              sign, special, nan, sign2, special2, nan2;
  wire [FROM_E-1:0] exponent, exponent1;
  wire [FROM_M:0]   significand, significand1, significand4;
  float_unpack #(FROM_E, FROM_M) unpack (a, sign, exponent, significand, special, nan);
  cut #(FROM_E + FROM_M + 1, 1, CUTS[0]) cut0 (clk, load[0],
    {exponent, significand}, {exponent1, significand1});
  cut #(3, 2, CUTS[1:0]) flag_cuts (clk, load[1:0], {sign, special, nan}, {sign2, special2, nan2});

  // Segment 1: change the bias, and find the leading one.
  wire [L-1:0] leading, leading2;
  wire [R-1:0] room2;
  leading_zeros #(FROM_M + 1, L) counter (significand1, leading);
  cut #(R + L, 1, CUTS[1]) cut1 (clk, load[1],
    {{{(R - FROM_E){1'b0}}, exponent1} + REBIAS, leading & {L{WIDER}}}, {room2, leading2});
  cut #(FROM_M + 1, 3, CUTS[3:1]) significand_cuts (clk, load[3:1], significand1, significand4);

  // Segments 2 to 7: place and round.
  float_pack #(E, M, FROM_M + 2, R, L, WIDER ? FROM_M : 0, WIDER ? 0 : M + 3, CUTS[7:2]) packer
    (clk, load[7:2], sign2, nan2, special2, room2, leading2, {1'b0, significand4}, y);
endmodule
