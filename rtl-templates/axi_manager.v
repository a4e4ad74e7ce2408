// An AXI4 manager that serves the two pipes of external memory. It has one transaction of one beat
// under way at a time: AXI orders a read after a write only once the write has been answered.
module axi_manager #(
  parameter integer ADDRESS_BITS = 32
) (
  input  wire                    clk,
  input  wire                    reset,
  input  wire [67:0]             request,  // byte strobes, pointer, data
  input  wire                    request_valid,
  output wire                    request_ready,
  output wire [31:0]             response,
  output wire                    response_valid,
  input  wire                    response_ready,
  input  wire [ADDRESS_BITS-1:0] base,  // a multiple of 4
  output reg  [3:0]              errors,  // from bit 0: SLVERR and DECERR of a read, then of a write
  input  wire [3:0]              clear_errors,
  output reg  [ADDRESS_BITS-1:0] error_address,  // of the first error since there was none
  output wire                    awid,
  output wire [ADDRESS_BITS-1:0] awaddr,
  output wire [7:0]              awlen,
  output wire [2:0]              awsize,
  output wire [1:0]              awburst,
  output wire                    awlock,
  output wire [3:0]              awcache,
  output wire [2:0]              awprot,
  output reg                     awvalid,
  input  wire                    awready,
  output wire [31:0]             wdata,
  output wire [3:0]              wstrb,
  output wire                    wlast,
  output reg                     wvalid,
  input  wire                    wready,
  input  wire                    bid,
  input  wire [1:0]              bresp,
  input  wire                    bvalid,
  output wire                    bready,
  output wire                    arid,
  output wire [ADDRESS_BITS-1:0] araddr,
  output wire [7:0]              arlen,
  output wire [2:0]              arsize,
  output wire [1:0]              arburst,
  output wire                    arlock,
  output wire [3:0]              arcache,
  output wire [2:0]              arprot,
  output reg                     arvalid,
  input  wire                    arready,
  input  wire                    rid,
  input  wire [31:0]             rdata,
  input  wire [1:0]              rresp,
  input  wire                    rlast,
  input  wire                    rvalid,
  output wire                    rready
);
  localparam [1:0] SLVERR = 2'b10, DECERR = 2'b11, INCR = 2'b01;
  localparam [2:0] FOUR_BYTES = 3'b010;
  // A write is then answered by the memory itself, so its data are there when the call ends.
  localparam [3:0] NON_BUFFERABLE = 4'b0010;

  reg                    reading, writing;
  reg [ADDRESS_BITS-1:2] address;  // a register, so that a new base cannot change what is offered

  wire [63:0] pointer  = {32'b0, request[63:32]};
  wire        is_write = |request[67:64];
  wire        start    = request_valid && !reading && !writing;
  wire        read     = rvalid && rready;
  wire        written  = bvalid && bready;
  wire [3:0]  kept     = errors & ~clear_errors;
  wire [3:0]  failure  = {written && bresp == DECERR, written && bresp == SLVERR,
                          read && rresp == DECERR, read && rresp == SLVERR};
  wire        unused   = &{pointer, base[1:0], bid, rid, rlast};

  initial {reading, writing, address, awvalid, wvalid, arvalid, errors, error_address} = 0;

  assign awaddr = {address, 2'b0};
  assign araddr = {address, 2'b0};
  assign {awid, awlen, awsize, awburst, awlock} = {1'b0, 8'b0, FOUR_BYTES, INCR, 1'b0};
  assign {arid, arlen, arsize, arburst, arlock} = {1'b0, 8'b0, FOUR_BYTES, INCR, 1'b0};
  assign {awcache, awprot, arcache, arprot}     = {2{NON_BUFFERABLE, 3'b0}};

  // The request stays in its pipe until the bus has taken it, which saves a copy of the data.
  assign {wstrb, wdata, wlast} = {request[67:64], request[31:0], 1'b1};
  assign request_ready         = (wvalid && wready) || (arvalid && arready);

  assign rready         = reading && response_ready;
  assign bready         = writing && response_ready;
  assign response_valid = (reading && rvalid) || (writing && bvalid);
  assign response       = rvalid && !rresp[1] ? rdata : 32'b0;

  always @(posedge clk) begin
    if (start) address <= base[ADDRESS_BITS-1:2] + pointer[ADDRESS_BITS-1:2];
    writing <= start ? is_write : writing && !written;
    awvalid <= start ? is_write : awvalid && !awready;
    wvalid  <= start ? is_write : wvalid && !wready;
    reading <= start ? !is_write : reading && !read;
    arvalid <= start ? !is_write : arvalid && !arready;
    errors  <= kept | failure;
    if (failure != 0 && kept == 0) error_address <= {address, 2'b0};
    if (reset) {reading, writing, awvalid, wvalid, arvalid, errors, error_address} <= 0;
  end
endmodule
