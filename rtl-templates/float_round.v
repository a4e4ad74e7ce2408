// Rounds to nearest even and packs a float, in two segments.
// `window` is {twos, units, fraction, guard}, and `room` is the biased exponent of its units bit,
// less one. Unless `room` or the value is zero, the twos bit or the units bit is set.
module float_round #(
  parameter integer E = 8,
  parameter integer M = 23,
  parameter [1:0] CUTS = 0
) (
  input  wire         clk,
  input  wire [1:0]   load,
  input  wire         sign,
  input  wire         nan,
  input  wire         infinite,
  input  wire [E:0]   room,
  input  wire [M+2:0] window,
  input  wire         sticky,
  output wire [E+M:0] y
);
  localparam [M-1:0] QUIET = ~({M{1'b1}} >> 1);
  localparam [M-1:0] LAST_PLACE = 1;

  // Segment 0: choose the last place, and decide on rounding and overflow.
  wire         twos = window[M+2];
  wire         normal = twos || window[M+1];
  wire [M-1:0] fraction = twos ? window[M+1:2] : window[M:1];
  wire         up = twos ? window[1] && (window[2] || window[0] || sticky)
                         : window[0] && (window[1] || sticky);
  wire         too_high = room[E] || &room[E-1:1];
  wire         highest = room[E-1:0] == {{(E - 1){1'b1}} << 1, 1'b1};
  wire         special = nan || infinite || (normal && too_high) || (twos && highest);

  wire         sign1, nan1, special1, up1;
  wire [E-1:0] room1;
  wire [M+1:0] significand1;
  cut #(E + M + 6, 1, CUTS[0]) cut0 (clk, load[0],
    {sign && !nan, nan, special, up, room[E-1:0] & {E{normal}}, twos, normal && !twos, fraction},
    {sign1, nan1, special1, up1, room1, significand1});

  // Segment 1: the leading bit and any carry from rounding add into the exponent field.
  wire [E+M:0] rounded = {1'b0, room1, {M{up1}} & LAST_PLACE} + {{(E - 1){1'b0}}, significand1};
  cut #(E + M + 1, 1, CUTS[1]) cut1 (clk, load[1],
    {sign1, special1 ? {{E{1'b1}}, QUIET & {M{nan1}}} : rounded[E+M-1:0]}, y);

  wire unused = rounded[E+M];
endmodule
