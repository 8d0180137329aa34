// Tree pseudo-LRU, for any number of ways. Node n parts way n from way n+1, and 0 points to the
// lower-numbered side. With six ways:
//
//               3                 level 2: decides bit 2 of the victim
//         +-----+-----+
//         1           |           level 1: node 5 is missing, and reads as 0
//     +---+---+       |
//     0       2       4           level 0
//   +-+-+   +-+-+   +-+-+
//   w0  w1  w2  w3  w4  w5
//
// A node's level is the number of ones that its own number ends in. It lies above the ways whose
// numbers agree with its own in all the bits above that level.
module setway_plru #(
    parameter int WAYS = 8,
    parameter int SETS = 1,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1,
    parameter int SET_BITS = SETS > 1 ? $clog2(SETS) : 1,
    parameter int STATE_BITS = WAYS > 1 ? WAYS - 1 : 1
) (
    input  logic                  clk_i, rst_ni,
    input  logic [SET_BITS-1:0]   set_i,
    input  logic                  touch_i, fill_i, evict_i,
    input  logic [WAY_BITS-1:0]   way_i,
    output logic [WAY_BITS-1:0]   victim_o,
    output logic [STATE_BITS-1:0] state_o
);
  localparam int NODES = WAYS - 1;
  localparam int PLACES = 2 ** WAY_BITS;

  logic [STATE_BITS-1:0] tree_q, tree_d;

  for (genvar node = 0; node < STATE_BITS; node++) begin : g_node
    localparam int LEVEL = $clog2((node + 1) & ~node);

    wire above = way_i >> (LEVEL + 1) == WAY_BITS'(node >> (LEVEL + 1));
    assign tree_d[node] = above ? !way_i[LEVEL] : tree_q[node];
  end

  setway_set_array #(.SETS(SETS), .BITS(NODES)) u_tree (
      .*, .write_i(touch_i), .row_i(tree_d), .row_o(tree_q)
  );

  // Each level's node is named by the bits that the levels above it chose.
  function automatic logic [WAY_BITS-1:0] follow(input logic [PLACES-1:0] nodes);
    logic [WAY_BITS-1:0] way;
    way = '0;
    for (int level = WAY_BITS - 1; level >= 0; level--) begin
      way[level] = nodes[way | WAY_BITS'(2 ** level - 1)];
    end
    follow = way;
  endfunction

  assign victim_o = follow(PLACES'(tree_q));
  assign state_o = tree_q;

  wire unused = fill_i | evict_i;
endmodule
