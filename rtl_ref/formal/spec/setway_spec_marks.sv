// Marking. If all ways are marked, an eviction unmarks them all. Its victim is as far through the
// unmarked ways as draw_i is through 2^32. A touch then marks its way.
module setway_spec_marks #(
    parameter int WAYS = 8,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1,
    parameter int ROW_BITS = WAYS
) (
    input  logic [ROW_BITS-1:0] row_i,
    input  logic                evict_i,
    input  logic [WAY_BITS-1:0] way_i,
    input  logic [31:0]         draw_i,
    output logic [ROW_BITS-1:0] reset_o, next_o,
    output logic [WAY_BITS-1:0] victim_o
);
  logic [WAY_BITS:0] unmarked, pick, passed;

  wire [WAYS-1:0] marks = &row_i ? 0 : row_i;

  assign reset_o = 0;

  always_comb begin
    {unmarked, passed, victim_o} = 0;
    for (int way = 0; way < WAYS; way++) unmarked = unmarked + !marks[way];
    pick = 64'(draw_i) * 64'(unmarked) >> 32;
    for (int way = 0; way < WAYS; way++) begin
      if (!marks[way] && passed == pick) victim_o = way;
      passed = passed + !marks[way];
    end

    next_o = evict_i ? marks : row_i;
    next_o[way_i] = 1'b1;
  end
endmodule
