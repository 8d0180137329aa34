// A tree PLRU as a cache would have it: the trees of all sets are in a RAM that takes a cycle to
// read, and an invalid way is filled first. WAYS is a power of two.
//
//   setway cosim --dut examples/ram_plru.sv --policy plru --ways 4 --latency 1
module ram_plru #(
    parameter int WAYS = 8,
    parameter int SETS = 64
) (
    input  logic                    clk_i, rst_ni,
    input  logic [$clog2(SETS)-1:0] set_i,
    input  logic [WAYS-1:0]         valid_i,
    input  logic                    touch_i, fill_i, evict_i,
    input  logic [$clog2(WAYS)-1:0] way_i,
    output logic [$clog2(WAYS)-1:0] victim_o
);
  localparam int LEVELS = $clog2(WAYS);

  // A heap: node 1 is the root, the children of node n are 2n and 2n+1, and way w is WAYS + w.
  logic [WAYS-1:1] ram[SETS], read_q, forwarded_q, tree, next;
  logic [SETS-1:0] written_q;
  logic [$clog2(SETS)-1:0] set_q;
  logic [LEVELS-1:0] way_q;
  logic [WAYS-1:0] valid_q;
  logic touch_q, forward_q;

  // A set is read in the cycle of its touch and written in the next. A read in that next cycle
  // would miss the write, so the new tree is forwarded to it.
  always_ff @(posedge clk_i) begin
    {set_q, way_q, valid_q} <= {set_i, way_i, valid_i};
    {read_q, forwarded_q} <= {ram[set_i], next};
    if (touch_q) ram[set_q] <= next;
  end

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      {touch_q, forward_q} <= '0;
      written_q <= '0;
    end else begin
      touch_q <= touch_i;
      forward_q <= touch_q && set_q == set_i;
      if (touch_q) written_q[set_q] <= 1'b1;
    end
  end

  assign tree = forward_q ? forwarded_q : written_q[set_q] ? read_q : '0;

  always_comb begin
    next = tree;
    for (int level = 0; level < LEVELS; level++) next[(WAYS+way_q)>>(level+1)] = !way_q[level];
  end

  always_comb begin
    int node;
    node = 1;
    for (int level = 0; level < LEVELS; level++) node = 2 * node + tree[node];
    victim_o = node - WAYS;
    for (int way = WAYS - 1; way >= 0; way--) if (!valid_q[way]) victim_o = way;
  end
endmodule
