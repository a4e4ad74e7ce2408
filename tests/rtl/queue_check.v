// Holds a FIFO or a stack, cycle for cycle, to a model that is a plain list.
module queue_check #(
  parameter integer WIDTH = 8,
  parameter integer DEPTH = 1,
  parameter integer CLEAN = 0,
  parameter integer STACK = 0
) (
  input  wire             clk,
  output reg              reset = 1,
  output reg  [WIDTH-1:0] write_data,
  output reg              write_valid = 0,
  input  wire             write_ready,
  input  wire [WIDTH-1:0] read_data,
  input  wire             read_valid,
  output reg              read_ready = 0,
  output reg              done = 0
);
  localparam integer PHASE = 3 * DEPTH + 40;

  reg [WIDTH-1:0] list [0:8*PHASE];
  integer         first = 0, last = 0, cycle = 0, fullest = 0, seed = DEPTH;
  reg             offer;

  always @(posedge clk) if (!done) begin
    if (CLEAN && ^read_data === 1'bx) $display("FAIL %m: X in cycle %0d", cycle);
    if (write_ready !== (last - first < DEPTH) || read_valid !== (last > first))
      $display("FAIL %m: wrong flags in cycle %0d", cycle);
    if (read_valid && read_data !== list[STACK ? last - 1 : first])
      $display("FAIL %m: wrong word in cycle %0d", cycle);

    if (read_valid && read_ready) begin
      if (STACK) last = last - 1;
      else first = first + 1;
    end
    if (write_valid && write_ready) begin
      list[last] = write_data;
      last = last + 1;
    end
    if (reset) first = last;
    if (last - first > fullest) fullest = last - first;

    // Phases fill, drain, and hover by turns; one reset comes while it holds words.
    cycle = cycle + 1;
    offer = ($random(seed) & 7) < (cycle / PHASE % 3 == 0 ? 7 : cycle / PHASE % 3 == 1 ? 1 : 4);
    read_ready  <= ($random(seed) & 7) < (cycle / PHASE % 3 == 0 ? 1 : cycle / PHASE % 3 == 1 ? 7 : 4);
    write_valid <= offer;
    write_data  <= offer ? {$random(seed), $random(seed)} : {WIDTH{1'bx}};
    reset       <= cycle == 4 * PHASE;
    if (cycle == 8 * PHASE) begin
      done <= 1;
      $display("%0s %m: held %0d", fullest == DEPTH ? "PASS" : "FAIL", fullest);
    end
  end
endmodule
