// What holds for a policy in every cycle, under any hits, fills and evictions. The assertions
// inside the modules (ages, pointers and marks) are proved with these.
module setway_safety #(
    parameter logic [8*16-1:0] POLICY = "lru",
    parameter int WAYS = 8,
    parameter logic [23:0] QLRU = 24'h11_1_0_0_0,
    parameter logic [8*WAYS+7:0] IPV = 0,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1
) (
    input logic                clk_i, reset_i,
    input logic                touch_i, fill_i, evict_i,
    input logic [WAY_BITS-1:0] way_i
);
  localparam bit SPARES_LAST =
      POLICY == "lru" || POLICY == "plru" || POLICY == "bit-plru" || POLICY == "lru-plru4";

  logic [WAY_BITS-1:0] victim, way, last_way_q;
  logic rst_ni, touched_q;

  setway_reset u_reset (.clk_i, .reset_i, .rst_no(rst_ni));

  // A cache touches only real ways, and evicts only the victim.
  assign way = evict_i ? victim : way_i < WAYS ? way_i : '0;

  setway_policy #(.POLICY(POLICY), .WAYS(WAYS), .QLRU(QLRU), .IPV(IPV)) u_policy (
      .clk_i, .rst_ni, .set_i(1'b0), .touch_i, .fill_i(fill_i || evict_i), .evict_i, .way_i(way),
      .search_i(1'b0), .found_o(), .victim_o(victim)
  );

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) touched_q <= 1'b0;
    else touched_q <= touch_i;
  end

  always_ff @(posedge clk_i) last_way_q <= way;

  always_comb begin
    victim_is_a_way: assert (victim < WAYS);
    if (SPARES_LAST && WAYS > 1 && touched_q) victim_not_just_touched: assert (victim != last_way_q);
  end
endmodule
