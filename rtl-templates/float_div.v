// a / b, in M + 11 segments, one for each quotient bit. Bit i of CUTS puts a register after
// segment i.
module float_div #(
  parameter integer E = 8,
  parameter integer M = 23,
  parameter integer LATENCY = 1,
  parameter [M+10:0] CUTS = 1
) (
  input  wire               clk,
  input  wire [LATENCY-1:0] advance,
  input  wire [E+M:0]       a,
  input  wire [E+M:0]       b,
  output wire [E+M:0]       y
);
  localparam integer L = $clog2(M + 1);
  localparam integer R = (E > $clog2(2 * M + 4) ? E : $clog2(2 * M + 4)) + 3;
  localparam integer Q = M + 3;  // quotient bits
  localparam [R-1:0] BIAS = {{(R - E + 1){1'b0}}, {(E - 1){1'b1}}};
  localparam [R-1:0] TWO = 2;

  wire [M+10:0] load;
  cut_loads #(M + 11, LATENCY, CUTS) loads (advance, load);

  // Segments 0 to 3: unpack each operand, find its leading one, and normalise it.
  genvar i;
  generate
    for (i = 0; i < 2; i = i + 1) begin : operand
      wire         sign, special, nan, unused_sticky;
      wire [E-1:0] exponent, exponent2;
      wire [M:0]   significand, significand1, significand2, significand4;
      wire [L-1:0] leading, leading2;
      wire [R-1:0] exponent3;
      wire         zero = ~|significand;
      float_unpack #(E, M) unpack (i == 0 ? a : b, sign, exponent, significand, special, nan);
      cut #(M + 1, 1, CUTS[0]) cut0 (clk, load[0], significand, significand1);
      cut #(E, 2, CUTS[1:0]) exponent_cuts (clk, load[1:0], exponent, exponent2);
      leading_zeros #(M + 1, L) counter (significand1, leading);
      cut #(L + M + 1, 1, CUTS[1]) cut1 (clk, load[1], {leading, significand1}, {leading2, significand2});
      cut #(R, 1, CUTS[2]) cut2 (clk, load[2],
        {{(R - E){1'b0}}, exponent2} - {{(R - L){1'b0}}, leading2}, exponent3);
      funnel #(M + 1, 0, M + 1, L, CUTS[3:2]) normaliser
        (clk, load[3:2], significand2, leading2, significand4, unused_sticky);
    end
  endgenerate

  wire [5:0] classes1;
  cut #(6, 1, CUTS[0]) class_cut (clk, load[0],
    {operand[0].sign ^ operand[1].sign, operand[0].nan || operand[1].nan,
     operand[0].special, operand[1].special, operand[0].zero, operand[1].zero}, classes1);

  wire either_sign, either_nan, a_special, b_special, a_zero, b_zero;
  assign {either_sign, either_nan, a_special, b_special, a_zero, b_zero} = classes1;

  // These wait for the last two quotient bits. An infinite divisor gets the least exponent of all.
  wire         late_sign, late_nan, late_infinite, vanishes4;
  wire [R-1:0] gap4, late_room;
  cut #(3, Q + 1, CUTS[Q+1:1]) flag_cuts (clk, load[Q+1:1],
    {either_sign, either_nan || (a_special && b_special) || (a_zero && b_zero), a_special || b_zero},
    {late_sign, late_nan, late_infinite});
  cut #(1, 3, CUTS[3:1]) vanishes_cuts (clk, load[3:1], b_special, vanishes4);
  cut #(R, 1, CUTS[3]) cut3 (clk, load[3], operand[0].exponent3 - operand[1].exponent3, gap4);
  cut #(R, Q - 2, CUTS[Q+1:4]) room_cuts (clk, load[Q+1:4],
    vanishes4 ? {2'b11, {(R - 2){1'b0}}} : gap4 + (BIAS - TWO), late_room);

  // Segments 4 to Q + 3: restoring division. The divisor travels inverted, ready to be added.
  generate
    for (i = 0; i <= Q; i = i + 1) begin : step
      wire [M+1:0] remainder;
      wire [M:0]   inverse;
      wire [Q-1:0] quotient;
      if (i == 0) begin : source
        assign {remainder, inverse, quotient} =
          {1'b0, operand[0].significand4, ~operand[1].significand4, {Q{1'b0}}};
      end else begin : subtract
        wire [M+3:0] trial = {1'b0, step[i-1].remainder, 1'b1} + {2'b01, step[i-1].inverse, 1'b1};
        wire         fits = trial[M+3];
        wire [M:0]   left = fits ? trial[M+1:1] : step[i-1].remainder[M:0];
        wire         unused = &{trial[M+2], trial[0], step[i-1].quotient[Q-1]};
        cut #(2 * M + 3 + Q, 1, CUTS[i+3]) step_cut (clk, load[i+3],
          {left, 1'b0, step[i-1].inverse, step[i-1].quotient[Q-2:0], fits},
          {remainder, inverse, quotient});
      end
    end
  endgenerate

  wire unused_divisor = &step[Q].inverse;

  // The last six segments: place and round.
  float_pack #(E, M, Q + 1, R, 1, 0, M + 3, CUTS[Q+7:Q+2]) packer
    (clk, load[Q+7:Q+2], late_sign, late_nan, late_infinite, late_room, 1'b0,
     {step[Q].quotient, |step[Q].remainder}, y);
endmodule
