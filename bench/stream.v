// Streams in.hex into a kernel and prints what comes out, then the cycle of the last word.
module stream;
  parameter integer WORDS_IN = 0, WORDS_OUT = 0;

  reg clk = 0, reset = 1;
  reg [31:0] words [0:WORDS_IN-1];
  integer sent = 0, received = 0, cycle = 0, last_out = 0, last_move = 0;
  wire in_req = !reset && sent < WORDS_IN;
  wire in_ack, out_ack;
  wire [31:0] out_data;

  ahir_system dut (
    .clk(clk), .reset(reset),
    .in_data_pipe_write_data(in_req ? words[sent] : 32'hdeadbeef),
    .in_data_pipe_write_req(in_req), .in_data_pipe_write_ack(in_ack),
    .out_data_pipe_read_data(out_data),
    .out_data_pipe_read_req(!reset), .out_data_pipe_read_ack(out_ack)
  );

  always #5 clk = !clk;

  initial begin
    $readmemh("in.hex", words);
    repeat (10) @(posedge clk);
    reset <= 0;
  end

  always @(posedge clk) if (!reset) begin
    cycle = cycle + 1;
    if (in_req && in_ack) begin
      sent <= sent + 1;
      last_move = cycle;
    end
    if (out_ack !== 1'b0) begin
      $display("%h", out_ack ? out_data : 32'bx);
      received = received + 1;
      last_out = cycle;
      last_move = cycle;
    end
    // Wait a little for a word too many, and long for a word too few.
    if (received > WORDS_OUT || cycle - last_move > (received == WORDS_OUT ? 200 : 50000)) begin
      $display("%0d", last_out);
      $finish;
    end
  end
endmodule
