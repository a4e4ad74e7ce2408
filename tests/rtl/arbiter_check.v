// Holds an arbiter to a model that counts round from the owner.
module arbiter_check #(
  parameter integer CLIENTS = 2
) (
  input  wire               clk,
  output reg                reset = 1,
  output reg  [CLIENTS-1:0] request = 0,
  input  wire [CLIENTS-1:0] grant,
  output reg                done = 0
);
  integer owner = 0, next, distance, cycle = 0, seed = CLIENTS;

  always @(posedge clk) if (!done) begin
    if (!reset && grant !== 1 << owner) $display("FAIL %m: grant %b in cycle %0d", grant, cycle);
    next = owner;
    for (distance = CLIENTS - 1; distance > 0; distance = distance - 1)
      if (request[(owner + distance) % CLIENTS]) next = (owner + distance) % CLIENTS;
    owner = next;
    cycle = cycle + 1;
    reset   <= 0;
    request <= $random(seed) & (cycle[6] ? $random(seed) & $random(seed) : -1);
    if (cycle == 1000) begin
      done <= 1;
      $display("PASS %m");
    end
  end
endmodule
