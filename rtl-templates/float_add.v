// a + b, or a - b, in ten segments. Bit i of CUTS puts a register after segment i.
module float_add #(
  parameter integer E = 8,
  parameter integer M = 23,
  parameter integer SUBTRACT = 0,
  parameter integer LATENCY = 1,
  parameter [9:0] CUTS = 1
) (
  input  wire               clk,
  input  wire [LATENCY-1:0] advance,
  input  wire [E+M:0]       a,
  input  wire [E+M:0]       b,
  output wire [E+M:0]       y
);
  localparam integer SUM = M + 5;  // carry, units, fraction, guard, round, sticky
  localparam integer STEPS = $clog2(SUM);
  localparam integer D = (E > STEPS ? E : STEPS) + 1;

  wire [9:0] load;
  cut_loads #(10, LATENCY, CUTS) loads (advance, load);

  // Segment 0: compare the magnitudes. A subnormal keeps exponent 0 and has its significand doubled,
  // so that the exponents are subtracted without waiting for a test of them.
  wire         a_sign = a[E+M], b_sign = b[E+M];
  wire [E-1:0] a_exponent = a[M +: E], b_exponent = b[M +: E];
  wire [M:0]   a_significand = |a_exponent ? {1'b1, a[M-1:0]} : {a[M-1:0], 1'b0};
  wire [M:0]   b_significand = |b_exponent ? {1'b1, b[M-1:0]} : {b[M-1:0], 1'b0};
  wire         a_special = &a_exponent, b_special = &b_exponent;
  wire         a_nan = a_special && |a[M-1:0], b_nan = b_special && |b[M-1:0];

  wire           opposed = a_sign ^ b_sign ^ (SUBTRACT != 0);
  wire [E+M:0]   difference = {1'b0, a[E+M-1:0]} - {1'b0, b[E+M-1:0]};
  wire [E-1:0]   a_ahead = a_exponent - b_exponent;
  wire [E-1:0]   b_ahead = b_exponent - a_exponent;
  wire           nan = a_nan || b_nan || (a_special && b_special && opposed);

  wire         swap1, a_sign1, opposed1;
  wire [E-1:0] a_exponent1, b_exponent1, a_ahead1, b_ahead1;
  wire [M:0]   a_significand1, b_significand1;
  cut #(4 * E + 2 * M + 5, 1, CUTS[0]) cut0 (clk, load[0],
    {difference[E+M], a_sign, opposed, a_exponent, b_exponent, a_ahead, b_ahead,
     a_significand, b_significand},
    {swap1, a_sign1, opposed1, a_exponent1, b_exponent1, a_ahead1, b_ahead1,
     a_significand1, b_significand1});

  // Segment 1: order the operands.
  wire [D-1:0]     a_distance = {{(D - E){1'b0}}, a_ahead1};
  wire [D-1:0]     b_distance = {{(D - E){1'b0}}, b_ahead1};
  wire [STEPS-1:0] distance = swap1 ? b_distance[STEPS-1:0] | {STEPS{|b_distance[D-1:STEPS]}}
                                    : a_distance[STEPS-1:0] | {STEPS{|a_distance[D-1:STEPS]}};

  wire [STEPS-1:0] distance2;
  wire [M:0]       lesser2, greater4;
  wire [E-1:0]     exponent4;
  wire             sign4, opposed4;
  cut #(STEPS + M + 1, 1, CUTS[1]) cut1 (clk, load[1],
    {distance, swap1 ? a_significand1 : b_significand1}, {distance2, lesser2});
  cut #(E + M + 3, 3, CUTS[3:1]) greater_cuts (clk, load[3:1],
    {a_sign1 ^ (swap1 && opposed1), opposed1,
     swap1 ? {b_exponent1, b_significand1} : {a_exponent1, a_significand1}},
    {sign4, opposed4, exponent4, greater4});

  // Segments 2 and 3: align the lesser.
  wire [M+3:0] lesser4;
  funnel #(M + 1, (1 << STEPS) - 1, M + 3, STEPS, CUTS[3:2]) aligner
    (clk, load[3:2], lesser2, ~distance2, lesser4[M+3:1], lesser4[0]);

  // Segment 4: add. The lowest bit brings in the carry of a subtraction. `floor` marks the bit
  // that would lead a subnormal, so that normalising stops there.
  wire [SUM:0]   sum = {1'b0, greater4, 3'b0, 1'b1} + ({1'b0, lesser4, 1'b0} ^ {(SUM + 1){opposed4}});
  wire [SUM-1:0] floor = {1'b1, {(SUM - 1){1'b0}}} >> exponent4;

  wire [SUM-1:0] sum5, floor5;
  wire [E-1:0]   exponent5;
  wire           sign5, opposed5;
  cut #(2 * SUM + E + 2, 1, CUTS[4]) cut4 (clk, load[4],
    {sum[SUM:1], floor, exponent4, sign4, opposed4}, {sum5, floor5, exponent5, sign5, opposed5});

  // Segment 5: find the leading one. Exact cancellation gives +0.
  wire [STEPS-1:0] leading, leading6;
  wire [SUM-1:0]   sum6;
  wire [E-1:0]     exponent6;
  wire             sign8;
  leading_zeros #(SUM, STEPS) counter (sum5 | floor5, leading);
  cut #(STEPS + SUM + E, 1, CUTS[5]) cut5 (clk, load[5],
    {leading, sum5, exponent5}, {leading6, sum6, exponent6});
  cut #(1, 3, CUTS[7:5]) sign_cuts (clk, load[7:5], sign5 && (|sum5 || !opposed5), sign8);

  // Segments 6 and 7: normalise.
  wire [D-1:0] room = {{(D - E){1'b0}}, exponent6} - {{(D - STEPS){1'b0}}, leading6};
  wire [E-1:0] room8;
  wire [M+1:0] window8;
  wire         sticky8, nan8, infinite8;
  funnel #(SUM, 0, M + 2, STEPS, CUTS[7:6]) normaliser
    (clk, load[7:6], sum6, leading6, window8, sticky8);
  cut #(E, 2, CUTS[7:6]) room_cuts (clk, load[7:6], room[E-1:0], room8);
  cut #(2, 8, CUTS[7:0]) flag_cuts (clk, load[7:0], {nan, a_special || b_special}, {nan8, infinite8});

  // Segments 8 and 9: round.
  float_round #(E, M, CUTS[9:8]) rounder
    (clk, load[9:8], sign8, nan8, infinite8, {1'b0, room8}, {1'b0, window8}, sticky8, y);

  wire unused = &{difference[E+M-1:0], sum[0], room[D-1:E]};
endmodule
