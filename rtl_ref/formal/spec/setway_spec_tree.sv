// A pseudo-LRU tree: a root, and a tree on each side of it. The lower side has the largest power of
// two below WAYS, and a root of 0 points to it. A row is the lower side, the root, then the upper.
// A position has a digit for each node on a way's path: 1 where the node points towards the way.
module setway_spec_tree #(
    parameter int WAYS = 8,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1,
    parameter int ROW_BITS = WAYS > 1 ? WAYS - 1 : 1
) (
    input  logic [ROW_BITS-1:0] row_i,
    input  logic [WAY_BITS-1:0] way_i,
    output logic [WAY_BITS-1:0] position_o,  // where way_i is
    input  logic [WAY_BITS-1:0] position_i,  // where the touch moves it
    output logic [ROW_BITS-1:0] reset_o, next_o,
    output logic [WAY_BITS-1:0] victim_o
);
  assign reset_o = 0;

  if (WAYS == 1) begin : g_leaf
    assign {position_o, next_o, victim_o} = 0;
  end else begin : g_node
    localparam int LOWER = 2 ** (WAY_BITS - 1);

    logic [ROW_BITS-1:0] lower_next, upper_next;
    logic [WAY_BITS-1:0] lower_position, upper_position, lower_victim, upper_victim;

    wire root = row_i[LOWER-1];
    wire upper = way_i >= LOWER;
    wire [ROW_BITS-1:0] lower_row = row_i & ~({ROW_BITS{1'b1}} << LOWER - 1), upper_row = row_i >> LOWER;

    setway_spec_tree #(.WAYS(LOWER)) u_lower (
        .row_i(lower_row), .way_i, .position_o(lower_position), .position_i,
        .reset_o(), .next_o(lower_next), .victim_o(lower_victim)
    );

    setway_spec_tree #(.WAYS(WAYS - LOWER)) u_upper (
        .row_i(upper_row), .way_i(way_i - LOWER), .position_o(upper_position), .position_i,
        .reset_o(), .next_o(upper_next), .victim_o(upper_victim)
    );

    wire next_root = position_i[WAY_BITS-1] ? upper : !upper;

    assign victim_o = root ? LOWER + upper_victim : lower_victim;
    assign position_o = (root == upper ? LOWER : 0) + (upper ? upper_position : lower_position);
    assign next_o = (upper ? upper_next : upper_row) << LOWER | ROW_BITS'(next_root) << LOWER - 1
        | (upper ? lower_row : lower_next);
  end
endmodule
