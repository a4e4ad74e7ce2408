// A round-robin arbiter. The one-hot `grant` names the owner. At each edge it moves to the next
// client that requests, and stays if no other does.
module arbiter #(
  parameter integer CLIENTS = 2
) (
  input  wire               clk,
  input  wire               reset,
  input  wire [CLIENTS-1:0] request,
  output reg  [CLIENTS-1:0] grant
);
  // Every position above the lowest one that is set.
  function [CLIENTS-1:0] above_lowest(input [CLIENTS-1:0] client_set);
    integer reach;
    begin
      above_lowest = client_set << 1;
      for (reach = 1; reach < CLIENTS; reach = reach * 2)
        above_lowest = above_lowest | (above_lowest << reach);
    end
  endfunction

  wire [CLIENTS-1:0] later = request & above_lowest(grant);
  wire [CLIENTS-1:0] candidates = |later ? later : request;

  always @(posedge clk) begin
    if (|request) grant <= candidates & ~above_lowest(candidates);
    if (reset) grant <= 1;
  end
endmodule
