// An integer to the nearest float, in six segments. Bit i of CUTS puts a register after segment i.
module float_from_int #(
  parameter integer WIDTH = 32,
  parameter integer SIGNED = 0,
  parameter integer E = 8,
  parameter integer M = 23,
  parameter integer LATENCY = 1,
  parameter [5:0] CUTS = 1
) (
  input  wire               clk,
  input  wire [LATENCY-1:0] advance,
  input  wire [WIDTH-1:0]   a,
  output wire [E+M:0]       y
);
  localparam integer L = WIDTH > 1 ? $clog2(WIDTH) : 1;
  localparam integer R = (E > L ? E : L) + 1;
  // The biased exponent of the top bit, less one.
  localparam [63:0] TOP_ROOM = (64'd1 << (E - 1)) + 64'd1 * WIDTH - 64'd3;

  wire [5:0] load;
  cut_loads #(6, LATENCY, CUTS) loads (advance, load);

  // Segment 0: take the magnitude.
  wire             sign = SIGNED != 0 && a[WIDTH-1];
  wire             sign4;
  wire [WIDTH-1:0] magnitude1, magnitude2;
  cut #(WIDTH, 1, CUTS[0]) cut0 (clk, load[0], sign ? -a : a, magnitude1);
  cut #(1, 4, CUTS[3:0]) sign_cuts (clk, load[3:0], sign, sign4);

  // Segment 1: find the leading one.
  wire [L-1:0] leading, leading2;
  leading_zeros #(WIDTH, L) counter (magnitude1, leading);
  cut #(L + WIDTH, 1, CUTS[1]) cut1 (clk, load[1], {leading, magnitude1}, {leading2, magnitude2});

  // Segments 2 and 3: normalise.
  wire [R-1:0] room = TOP_ROOM[R-1:0] - {{(R - L){1'b0}}, leading2};
  wire [E:0]   room4;
  wire [M+1:0] window4;
  wire         sticky4;
  funnel #(WIDTH, 0, M + 2, L, CUTS[3:2]) normaliser
    (clk, load[3:2], magnitude2, leading2, window4, sticky4);
  cut #(E + 1, 2, CUTS[3:2]) room_cuts (clk, load[3:2], {|room[R-1:E], room[E-1:0]}, room4);

  // Segments 4 and 5: round.
  float_round #(E, M, CUTS[5:4]) rounder
    (clk, load[5:4], sign4, 1'b0, 1'b0, room4, {1'b0, window4}, sticky4, y);
endmodule
