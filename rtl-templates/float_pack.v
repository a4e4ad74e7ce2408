// Normalises a magnitude as far as the exponent allows, or shifts it down to a subnormal, and
// rounds it, in six segments. The magnitude is needed two segments later than the other inputs.
// Its top bit counts twos, and `room` is the biased exponent of its units bit, less one, signed.
// A left shift by `leading` brings its highest one to one of those two bits.
module float_pack #(
  parameter integer E = 8,
  parameter integer M = 23,
  parameter integer WIDTH = 48,
  parameter integer ROOM_BITS = 10,  // at least E + 2, and two more than the shift needs
  parameter integer LEADING_BITS = 5,
  parameter integer MAX_LEFT = 23,
  parameter integer MAX_RIGHT = 26,  // M + 3, or 0 if `room` is never negative
  parameter [5:0] CUTS = 0
) (
  input  wire                    clk,
  input  wire [5:0]              load,
  input  wire                    sign,
  input  wire                    nan,
  input  wire                    infinite,
  input  wire [ROOM_BITS-1:0]    room,
  input  wire [LEADING_BITS-1:0] leading,
  input  wire [WIDTH-1:0]        magnitude,
  output wire [E+M:0]            y
);
  localparam integer R = ROOM_BITS;
  localparam integer STEPS = $clog2(MAX_LEFT + MAX_RIGHT + 1);
  localparam [63:0] OFFSET = 64'd1 * MAX_RIGHT;

  // Segment 0: the shift if the result is normal, and if it is subnormal.
  wire [R-1:0] wide_leading = {{(R - LEADING_BITS){1'b0}}, leading};
  wire [R-1:0] rest = room - wide_leading;
  wire [R-1:0] full_shift = wide_leading + OFFSET[R-1:0];
  wire [R-1:0] short_shift = room + OFFSET[R-1:0];

  wire [R-1:0] rest1, full_shift1, short_shift1;
  cut #(3 * R, 1, CUTS[0]) cut0 (clk, load[0],
    {rest, full_shift, short_shift}, {rest1, full_shift1, short_shift1});

  // Segment 1: choose between them.
  wire         subnormal = rest1[R-1];
  wire [R-1:0] amount = !subnormal ? full_shift1 : short_shift1 & {R{!short_shift1[R-1]}};
  wire [E:0]   room1 = {|rest1[R-2:E], rest1[E-1:0]} & {(E + 1){!subnormal}};
  wire         unused = &amount[R-1:STEPS];

  wire [STEPS-1:0] amount2;
  cut #(STEPS, 1, CUTS[1]) cut1 (clk, load[1], amount[STEPS-1:0], amount2);

  // Segments 2 and 3: shift.
  wire [M+2:0] window4;
  wire [E:0]   room4;
  wire         sticky4, sign4, nan4, infinite4;
  funnel #(WIDTH, MAX_RIGHT, M + 3, STEPS, CUTS[3:2]) shifter
    (clk, load[3:2], magnitude, amount2, window4, sticky4);
  cut #(E + 1, 3, CUTS[3:1]) room_cuts (clk, load[3:1], room1, room4);
  cut #(3, 4, CUTS[3:0]) flag_cuts (clk, load[3:0], {sign, nan, infinite}, {sign4, nan4, infinite4});

  // Segments 4 and 5: round.
  float_round #(E, M, CUTS[5:4]) rounder
    (clk, load[5:4], sign4, nan4, infinite4, room4, window4, sticky4, y);
endmodule
