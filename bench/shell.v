// A register on every port of a kernel, so that the paths to and from its ports are timed.
module shell (input clk, input [34:0] pins_in, output reg [33:0] pins_out);
  reg reset, i_req, o_req;
  reg [31:0] i_data;
  wire [31:0] o_data;
  wire i_ack, o_ack;
  always @(posedge clk) begin
    {reset, i_req, o_req, i_data} <= pins_in;
    pins_out <= {i_ack, o_ack, o_data};
  end
  ahir_system dut (.clk(clk), .reset(reset),
    .in_data_pipe_write_data(i_data), .in_data_pipe_write_req(i_req), .in_data_pipe_write_ack(i_ack),
    .out_data_pipe_read_data(o_data), .out_data_pipe_read_req(o_req), .out_data_pipe_read_ack(o_ack));
endmodule
