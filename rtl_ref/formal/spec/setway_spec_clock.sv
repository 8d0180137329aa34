// CLOCK. From the hand, an eviction clears set bits until it finds a clear one, and the hand moves
// past that. A touch then sets its way's bit, but with COLD a fill clears it.
module setway_spec_clock #(
    parameter int WAYS = 8,
    parameter bit COLD = 0,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1,
    parameter int ROW_BITS = WAYS + WAY_BITS
) (
    input  logic [ROW_BITS-1:0] row_i,
    input  logic                fill_i, evict_i,
    input  logic [WAY_BITS-1:0] way_i,
    output logic [ROW_BITS-1:0] reset_o, next_o,
    output logic [WAY_BITS-1:0] victim_o
);
  logic [WAYS-1:0] bits;
  logic found;

  wire [WAY_BITS-1:0] hand = row_i[WAYS+:WAY_BITS];

  assign reset_o = 0;

  always_comb begin
    bits = row_i[WAYS-1:0];
    {found, victim_o} = 0;
    // Twice round the set is enough for a hand that starts at the last way and finds every bit set.
    for (int place = 0; place < 2 * WAYS; place++) begin
      if (place >= hand && !found) begin
        found = !bits[place%WAYS];
        victim_o = place % WAYS;
        bits[place%WAYS] = 1'b0;
      end
    end

    next_o = row_i;
    if (evict_i) next_o = {WAY_BITS'(victim_o == WAYS - 1 ? 0 : victim_o + 1'b1), bits};
    next_o[way_i] = !(COLD && fill_i);
  end
endmodule
