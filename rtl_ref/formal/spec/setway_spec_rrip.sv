// RRIP. Counters reset to 3. An eviction adds to all until one is 3, and takes the lowest such way.
// A hit sets its way's counter to 0, a near fill to 2, and a distant fill to 3.
module setway_spec_rrip #(
    parameter int WAYS = 8,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1,
    parameter int ROW_BITS = 2 * WAYS
) (
    input  logic [ROW_BITS-1:0] row_i,
    input  logic                fill_i, evict_i, distant_i,
    input  logic [WAY_BITS-1:0] way_i,
    output logic [ROW_BITS-1:0] reset_o, next_o,
    output logic [WAY_BITS-1:0] victim_o
);
  logic [ROW_BITS-1:0] counters;
  logic found;

  assign reset_o = {WAYS{2'd3}};

  always_comb begin
    counters = row_i;
    {found, victim_o} = 0;
    for (int round = 0; round < 4; round++) begin
      for (int way = 0; way < WAYS; way++) begin
        if (!found && counters[2*way+:2] == 2'd3) {found, victim_o} = {1'b1, WAY_BITS'(way)};
      end
      if (!found) for (int way = 0; way < WAYS; way++) counters[2*way+:2] = counters[2*way+:2] + 1'b1;
    end

    next_o = evict_i ? counters : row_i;
    next_o[2*way_i+:2] = !fill_i ? 2'd0 : distant_i ? 2'd3 : 2'd2;
  end
endmodule
