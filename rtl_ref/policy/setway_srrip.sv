// Static re-reference interval prediction. Two bits a way guess how far off its next use is. An
// eviction counts all ways up until one is distant, which one addition does at once.
module setway_srrip #(
    parameter int WAYS = 8,
    parameter int SETS = 1,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1,
    parameter int SET_BITS = SETS > 1 ? $clog2(SETS) : 1,
    parameter int STATE_BITS = 2 * WAYS
) (
    input  logic                  clk_i, rst_ni,
    input  logic [SET_BITS-1:0]   set_i,
    input  logic                  touch_i, fill_i, evict_i,
    input  logic [WAY_BITS-1:0]   way_i,
    output logic [WAY_BITS-1:0]   victim_o,
    output logic [STATE_BITS-1:0] state_o
);
  localparam logic [1:0] NEAR = 2'd0, LONG = 2'd2, DISTANT = 2'd3;

  logic [STATE_BITS-1:0] rrpv_q, rrpv_d;
  logic [WAYS-1:0] high, low, upper, farthest;
  logic [1:0] greatest, shortfall;

  // Keep the ways that have the high bit, if any do; then the same for the low bit.
  assign greatest = {|high, |(upper & low)};
  assign upper = |high ? high : '1;
  assign farthest = greatest[0] ? upper & low : upper;
  assign shortfall = evict_i ? DISTANT - greatest : 2'd0;

  for (genvar way = 0; way < WAYS; way++) begin : g_way
    wire [1:0] rrpv = rrpv_q[2*way+:2];

    assign {high[way], low[way]} = rrpv;
    assign rrpv_d[2*way+:2] = way_i != WAY_BITS'(way) ? rrpv + shortfall : fill_i ? LONG : NEAR;
  end

  setway_set_array #(.SETS(SETS), .BITS(STATE_BITS), .RESET({WAYS{DISTANT}})) u_rrpv (
      .*, .write_i(touch_i), .row_i(rrpv_d), .row_o(rrpv_q)
  );

  setway_first #(.WAYS(WAYS)) u_victim (.ways_i(farthest), .way_o(victim_o));

  assign state_o = rrpv_q;
endmodule
