// CLOCK's serial sweep ends within WAYS + 1 steps. It also stops at the same way as the sweep at
// once, and leaves the same state.
module setway_sweep #(
    parameter logic [8*16-1:0] POLICY = "clock",
    parameter int WAYS = 8,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1
) (
    input logic                clk_i, reset_i,
    input logic                miss_i, touch_i, fill_i,
    input logic [WAY_BITS-1:0] way_i
);
  localparam bit COLD = POLICY == "clock-cold";

  logic [WAY_BITS+1:0] steps_q;  // the ways that this sweep has passed
  logic [WAY_BITS-1:0] serial_victim, victim, way;
  logic [WAYS+WAY_BITS-1:0] serial_state, state;
  logic rst_ni, found;

  setway_reset u_reset (.clk_i, .reset_i, .rst_no(rst_ni));

  // A miss searches until the hand stops, and then evicts. Other touches come between misses.
  wire search = miss_i || steps_q != 0;
  wire touch = search ? found : touch_i;

  assign way = search ? victim : way_i < WAYS ? way_i : '0;

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) steps_q <= '0;
    else steps_q <= search && !found ? steps_q + 1'b1 : '0;
  end

  setway_clock #(.WAYS(WAYS), .COLD(COLD), .SERIAL(1)) u_serial (
      .clk_i, .rst_ni, .set_i(1'b0), .touch_i(touch), .fill_i(search || fill_i), .evict_i(search),
      .way_i(way), .search_i(search), .found_o(found), .victim_o(serial_victim),
      .state_o(serial_state)
  );

  setway_clock #(.WAYS(WAYS), .COLD(COLD)) u_at_once (
      .clk_i, .rst_ni, .set_i(1'b0), .touch_i(touch), .fill_i(search || fill_i), .evict_i(search),
      .way_i(way), .search_i(1'b0), .found_o(), .victim_o(victim), .state_o(state)
  );

  always_comb begin
    sweep_ends: assert (steps_q + 1 <= WAYS + 1);
    if (search && found) sweeps_pick_alike: assert (serial_victim == victim);
    sweeps_leave_alike: assert (serial_state == state);
  end
endmodule
