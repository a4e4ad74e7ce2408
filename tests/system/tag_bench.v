// Calls `sum` twice, spoils the arguments once they are taken, and is slow to take the results.
module tag_bench;
  reg clk = 0, reset = 1, start = 0, finish = 0;
  reg [31:0] a = 0, b = 0;
  reg [3:0] tag_in = 0;
  wire started, finished;
  wire [31:0] c;
  wire [3:0] tag_out;

  sum dut (
    .clk(clk), .reset(reset), .sum_a(a), .sum_b(b), .sum_c(c), .sum_tag_in(tag_in), .sum_tag_out(tag_out),
    .sum_start_req(start), .sum_start_ack(started), .sum_fin_req(finish), .sum_fin_ack(finished)
  );

  always #5 clk = !clk;
  initial #10000 $finish;

  task call(input [3:0] tag, input [31:0] x, input [31:0] y);
    begin
      {start, tag_in, a, b} <= {1'b1, tag, x, y};
      @(posedge clk) while (!started) @(posedge clk);
      {start, tag_in, a, b} <= {1'b0, ~tag, ~x, x};
      repeat (20) @(posedge clk);
      finish <= 1;
      @(posedge clk) while (!finished) @(posedge clk);
      $display("tag %0d: %0d", tag_out, c);
      finish <= 0;
    end
  endtask

  initial begin
    @(posedge clk) reset <= 0;
    call(9, 3, 4);
    call(5, 10, 20);
  end
endmodule
