// bit-plru. A touch sets its way's bit; if all are now set, it clears all the others. The victim is
// the lowest way whose bit is clear, or way 0 if it is the only one.
module setway_spec_mru_bits #(
    parameter int WAYS = 8,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1,
    parameter int ROW_BITS = WAYS
) (
    input  logic [ROW_BITS-1:0] row_i,
    input  logic [WAY_BITS-1:0] way_i,
    output logic [ROW_BITS-1:0] reset_o, next_o,
    output logic [WAY_BITS-1:0] victim_o
);
  assign reset_o = 0;

  always_comb begin
    next_o = row_i;
    next_o[way_i] = 1'b1;
    if (&next_o) for (int way = 0; way < WAYS; way++) next_o[way] = way == way_i;

    victim_o = 0;
    for (int way = WAYS - 1; way >= 0; way--) if (!row_i[way]) victim_o = way;
  end
endmodule
