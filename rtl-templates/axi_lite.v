// The handshakes of an AXI4-Lite subordinate. No output depends on an input in the same cycle.
// The registers behind it decode the address buses themselves.
module axi_lite #(
  parameter integer WIDTH = 32
) (
  input  wire             clk,
  input  wire             reset,
  input  wire             awvalid,
  output wire             awready,
  input  wire             wvalid,
  output wire             wready,
  output reg              bvalid,
  output reg  [1:0]       bresp,
  input  wire             bready,
  input  wire             arvalid,
  output wire             arready,
  output reg              rvalid,
  output reg  [1:0]       rresp,
  output reg  [WIDTH-1:0] rdata,
  input  wire             rready,
  output reg              write,     // a write takes place in this cycle
  input  wire             writable,  // the write address is that of a register
  input  wire             readable,
  input  wire [WIDTH-1:0] word       // what the read address holds
);
  localparam [1:0] OKAY = 2'b00, SLVERR = 2'b10;

  initial {write, bvalid, bresp, rvalid, rresp, rdata} = 0;

  assign awready = write;
  assign wready  = write;
  assign arready = !rvalid;

  always @(posedge clk) begin
    write  <= awvalid && wvalid && !write && !bvalid;
    bvalid <= write || (bvalid && !bready);
    if (write) bresp <= writable ? OKAY : SLVERR;
    rvalid <= rvalid ? !rready : arvalid;
    if (arvalid && arready) {rresp, rdata} <= {readable ? OKAY : SLVERR, word};
    if (reset) {write, bvalid, rvalid} <= 3'b0;
  end
endmodule
