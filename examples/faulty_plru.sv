// A tree PLRU with a fault, for setway to find. It is right when WAYS is a power of two:
//
//   setway cosim --dut examples/faulty_plru.sv --top faulty_plru --policy plru --ways 8
//   setway cosim --dut examples/faulty_plru.sv --top faulty_plru --policy plru --ways 6
module faulty_plru #(
    parameter int WAYS = 8
) (
    input  logic                    clk_i, rst_ni,
    input  logic                    touch_i, fill_i, evict_i,
    input  logic [$clog2(WAYS)-1:0] way_i,
    output logic [$clog2(WAYS)-1:0] victim_o
);
  localparam int LEVELS = $clog2(WAYS);
  localparam int LEAVES = 2 ** LEVELS;

  // A heap: node 1 is the root, the children of node n are 2n and 2n+1, and way w is LEAVES + w.
  logic [LEAVES-1:0] tree_q;

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      tree_q <= '0;
    end else if (touch_i) begin
      for (int level = 0; level < LEVELS; level++) begin
        tree_q[(LEAVES+way_i)>>(level+1)] <= !way_i[level];
      end
    end
  end

  function automatic int follow(input logic [LEAVES-1:0] tree);
    int node;
    node = 1;
    for (int level = 0; level < LEVELS; level++) node = 2 * node + tree[node];
    follow = node - LEAVES;
  endfunction

  // The fault. With six ways, a touch of way 4 or 5 points their parent's parent at ways 6 and 7,
  // which do not exist. Clamping turns both into way 5, so way 4 is never replaced again.
  assign victim_o = follow(tree_q) < WAYS ? follow(tree_q) : WAYS - 1;
endmodule
