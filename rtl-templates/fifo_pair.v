// A queue of two words: the head, and a spare that fills only when the reader stalls.
module fifo_pair #(
  parameter integer WIDTH = 8,
  parameter integer DEPTH = 2,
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
  reg [WIDTH-1:0] head, spare;
  reg             valid, full;
  wire            head_free = read_ready || !valid;
  wire            offered = full || write_valid;
  wire            unused = DEPTH == 2;

  initial begin
    if (CLEAN != 0) head = 0;
    valid = 1'b0;
    full  = 1'b0;
  end

  assign write_ready = !full;
  assign read_data   = head;
  assign read_valid  = valid;

  always @(posedge clk) begin
    if (!full) spare <= write_data;
    if (head_free && (offered || CLEAN == 0)) head <= full ? spare : write_data;
    valid <= offered || !head_free;
    full  <= offered && !head_free;
    if (reset) begin
      valid <= 1'b0;
      full  <= 1'b0;
    end
  end
endmodule
