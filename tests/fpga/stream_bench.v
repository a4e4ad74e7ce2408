// Streams words.hex through a design called `top`, with stalls, and prints what comes out.
module bench;
  parameter integer WORDS = 1, ANSWERS = 1;

  reg         clk = 0, reset = 1, offer = 0, accept = 0, moved_in = 0;
  reg  [31:0] words [0:WORDS-1];
  wire [31:0] answer;
  wire        taken, answered;
  integer     sent = 0, got = 0, cycle = 0, seed = 1;
  wire        request = offer && sent < WORDS;

  top dut (
    .clk(clk), .reset(reset),
    .in_data_pipe_write_data(request ? words[sent] : 32'b0), .in_data_pipe_write_req(request),
    .in_data_pipe_write_ack(taken),
    .out_data_pipe_read_data(answer), .out_data_pipe_read_req(accept), .out_data_pipe_read_ack(answered)
  );

  initial $readmemh("words.hex", words);
  always #5 clk = !clk;

  // Inputs change between rising edges, so that no cell model can race with them.
  always @(negedge clk) begin
    cycle = cycle + 1;
    if (!reset && moved_in) sent = sent + 1;
    reset = cycle < 4;
    if (!reset && (!request || moved_in)) offer = ($random(seed) & 3) != 0;
    accept = !reset && ($random(seed) & 3) != 0;
    if (got == ANSWERS || cycle > 20000) $finish;
  end

  always @(posedge clk) begin
    moved_in <= request && taken;
    if (accept && answered) begin
      $display("%h", answer);
      got = got + 1;
    end
  end
endmodule
