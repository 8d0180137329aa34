// lru-plru4. A touch goes to its group's tree, and the group to an LRU over the groups. The oldest
// group's tree picks the victim. A row is the trees, three bits apart, and then the groups' ages.
module setway_spec_groups #(
    parameter int WAYS = 8,
    parameter int ROW_BITS = 8,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1
) (
    input  logic [ROW_BITS-1:0] row_i,
    input  logic [WAY_BITS-1:0] way_i,
    output logic [ROW_BITS-1:0] reset_o, next_o,
    output logic [WAY_BITS-1:0] victim_o
);
  localparam int GROUPS = (WAYS + 3) / 4, TREE_BITS = WAYS - GROUPS;

  logic [ROW_BITS-1:0] reset_ages, next_ages;
  logic [WAY_BITS-1:0] oldest;
  logic [3*GROUPS-1:0] next_trees;
  logic [2*GROUPS-1:0] picks;

  wire [3*GROUPS-1:0] trees = row_i & ~({ROW_BITS{1'b1}} << TREE_BITS);

  setway_spec_stack #(.WAYS(GROUPS)) u_groups (
      .row_i(row_i >> TREE_BITS), .way_i(way_i >> 2), .position_o(), .position_i(0),
      .reset_o(reset_ages), .next_o(next_ages), .victim_o(oldest)
  );

  for (genvar group = 0; group < GROUPS; group++) begin : g_group
    logic [2:0] next_tree;

    setway_spec_tree #(.WAYS(group < GROUPS - 1 ? 4 : WAYS - 4 * group)) u_tree (
        .row_i(trees[3*group+:3]), .way_i, .position_o(), .position_i(0),
        .reset_o(), .next_o(next_tree), .victim_o(picks[2*group+:2])
    );

    assign next_trees[3*group+:3] = way_i >> 2 == group ? next_tree : trees[3*group+:3];
  end

  assign reset_o = reset_ages << TREE_BITS;
  assign next_o = next_ages << TREE_BITS | next_trees;
  assign victim_o = 4 * oldest + picks[2*oldest+:2];
endmodule
