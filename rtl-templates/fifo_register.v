// A queue of one word. It passes a word every second cycle.
module fifo_register #(
  parameter integer WIDTH = 8,
  parameter integer DEPTH = 1,
  parameter integer CLEAN = 0  // keep read_data free of X even while it is not valid
) (
  input  wire             clk,
  input  wire             reset,
  input  wire [WIDTH-1:0] write_data,
  input  wire             write_valid,
  output wire             write_ready,
  output wire [WIDTH-1:0] read_data,
  output wire             read_valid,
  input  wire             read_ready
);
  reg [WIDTH-1:0] head;
  reg             full;
  wire            unused = DEPTH == 1;

  initial begin
    if (CLEAN != 0) head = 0;
    full = 1'b0;
  end

  assign write_ready = !full;
  assign read_data   = head;
  assign read_valid  = full;

  always @(posedge clk) begin
    if (!full && (write_valid || CLEAN == 0)) head <= write_data;
    full <= full ? !read_ready : write_valid;
    if (reset) full <= 1'b0;
  end
endmodule
