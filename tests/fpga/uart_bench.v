// A terminal at 115200 baud, wired to the board example as it is synthesized.
`timescale 1ns / 1ps
module bench;
  localparam real BIT = 1e9 / 115200;
  localparam [8*8-1:0] MESSAGE = {"Hi, az", 8'h00, 8'hff};

  reg       clk = 0, rx = 1;
  reg [9:0] frame;
  reg [7:0] answer;
  wire      tx;
  integer   sent, i, j;

  uart_echo_shell board (.clk(clk), .rx(rx), .tx(tx));
  always #41.667 clk = !clk;

  initial begin
    #(4 * BIT);
    for (sent = 7; sent >= 0; sent = sent - 1) begin
      frame = {1'b1, MESSAGE[8*sent +: 8], 1'b0};
      for (i = 0; i < 10; i = i + 1) begin
        rx = frame[i];
        #BIT;
      end
    end
    #(15 * BIT) $finish;
  end

  initial begin
    #(3 * BIT);
    forever begin
      @(negedge tx) #(1.5 * BIT);
      for (j = 0; j < 8; j = j + 1) begin
        answer[j] = tx;
        #BIT;
      end
      if (tx === 1'b1) $display("%h", answer);
      else $display("no stop bit");
    end
  end
endmodule
