// A policy follows its rule in spec/, under any touches of any sets and any resets.
//
// The proof watches one set, which may be any, and keeps the row that the rule gives it. Whenever
// set_i shows that set, the policy must have that row. What last happened names the property.
module setway_rule #(
    parameter logic [8*16-1:0] POLICY = "lru",
    parameter int WAYS = 8,
    parameter int SETS = 1,
    parameter logic [23:0] QLRU = 24'h11_1_0_0_0,
    parameter logic [8*WAYS+7:0] IPV = 0,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1,
    parameter int SET_BITS = SETS > 1 ? $clog2(SETS) : 1
) (
    input logic                clk_i, reset_i,
    input logic [SET_BITS-1:0] watch_i, set_i,
    input logic                touch_i, fill_i, evict_i,
    input logic [WAY_BITS-1:0] way_i
);
  localparam logic [31:0] SEED = 32'h1234_5678;  // not the default, so that it must be passed on

  // The bits of a set in the manual's tables. A pointer has one even in a set of one way.
  function automatic int bits_per_set(input int ways);
    case (POLICY)
      "lru", "lip", "bip", "dip", "lru-ipv":           bits_per_set = ways * $clog2(ways);
      "age1", "age2", "age3":                          bits_per_set = ways * (POLICY[7:0] - "0") + WAY_BITS;
      "plru", "plru-ipv":                              bits_per_set = ways - 1;
      "lru-plru4": bits_per_set = ways - (ways + 3) / 4 + (ways + 3) / 4 * $clog2((ways + 3) / 4);
      "bit-plru", "bit-plru-n", "mark", "mark-random": bits_per_set = ways;
      "clock", "clock-cold":                           bits_per_set = ways + WAY_BITS;
      "srrip", "brrip", "drrip", "qlru":               bits_per_set = 2 * ways;
      "fifo":                                          bits_per_set = WAY_BITS;
      default:                                         bits_per_set = 0;
    endcase
  endfunction

  localparam bit DUEL = POLICY == "dip" || POLICY == "drrip";
  localparam int SHARED_BITS = DUEL ? 15 : POLICY == "bip" || POLICY == "brrip" ? 5 : 0;
  localparam int BITS = bits_per_set(WAYS), ROW_BITS = BITS > 0 ? BITS : 1;
  localparam int STATE_BITS = BITS + SHARED_BITS > 0 ? BITS + SHARED_BITS : 1;

  logic rst_ni, found, distant;
  logic [WAY_BITS-1:0] victim, rule_victim;
  logic [STATE_BITS-1:0] state;  // `prove` connects this to the policy's state_o
  logic [ROW_BITS-1:0] reset_row, next_row, rule_row;
  logic [31:0] draw;
  logic [SET_BITS-1:0] watched;

  // A cache touches only real ways of real sets, and evicts only the victim. While touch_i is low,
  // the other inputs may be anything.
  wire [SET_BITS-1:0] set = set_i < SETS ? set_i : '0;
  wire [WAY_BITS-1:0] way = !touch_i ? way_i : evict_i ? victim : way_i < WAYS ? way_i : '0;
  wire fill = fill_i || touch_i && evict_i;

  wire [ROW_BITS-1:0] row = BITS > 0 ? state : '0;

  setway_reset u_reset (.clk_i, .reset_i, .rst_no(rst_ni));

  setway_policy #(.POLICY(POLICY), .WAYS(WAYS), .SETS(SETS), .SEED(SEED), .QLRU(QLRU), .IPV(IPV)) u_policy (
      .clk_i, .rst_ni, .set_i(set), .touch_i, .fill_i(fill), .evict_i, .way_i(way),
      .search_i(1'b0), .found_o(found), .victim_o(victim)
  );

  setway_spec #(.POLICY(POLICY), .WAYS(WAYS), .ROW_BITS(ROW_BITS), .QLRU(QLRU), .IPV(IPV)) u_spec (
      .row_i(row), .fill_i(fill), .evict_i, .way_i(way), .distant_i(distant),
      .draw_i(draw), .reset_o(reset_row), .next_o(next_row), .victim_o(rule_victim)
  );

  if (SHARED_BITS > 0) begin : g_adaptive
    logic [14:0] next_shared, rule_shared;

    wire [14:0] shared = state >> BITS;

    setway_spec_insertion #(.SETS(SETS), .DUEL(DUEL)) u_insertion (
        .set_i(set), .shared_i(shared), .next_o(next_shared), .distant_o(distant)
    );

    always_ff @(posedge clk_i) rule_shared <= !rst_ni ? '0 : touch_i && fill ? next_shared : shared;

    always_comb if (rst_ni) shared_registers_follow_rule: assert (shared == rule_shared);
  end else begin : g_near
    assign distant = 1'b0;
  end

  if (POLICY == "random" || POLICY == "mark-random") begin : g_random
    setway_spec_lfsr #(.SEED(SEED)) u_lfsr (.clk_i, .rst_ni, .evict_i(touch_i && evict_i), .draw_o(draw));
  end else begin : g_certain
    assign draw = '0;
  end

  // What has happened since the watched set's row was last seen.
  logic was_reset_q, was_touched_q, other_touched_q;

  wire shown = set == watched;

  always_ff @(posedge clk_i) begin
    if (!rst_ni) begin
      watched <= watch_i < SETS ? watch_i : '0;
      rule_row <= reset_row;
      {was_reset_q, was_touched_q, other_touched_q} <= 3'b100;
    end else begin
      if (touch_i && shown) rule_row <= next_row;
      if (shown) {was_reset_q, was_touched_q, other_touched_q} <= {1'b0, touch_i, 1'b0};
      else if (touch_i) other_touched_q <= 1'b1;
    end
  end

  always_comb begin
    if (rst_ni) begin
      victim_follows_rule: assert (found && victim == rule_victim);
      if (shown) begin
        if (other_touched_q) other_sets_untouched: assert (row == rule_row);
        else if (was_reset_q) reset_follows_rule: assert (row == rule_row);
        else if (was_touched_q) touch_follows_rule: assert (row == rule_row);
        else still_without_touch: assert (row == rule_row);
      end
    end
  end
endmodule
