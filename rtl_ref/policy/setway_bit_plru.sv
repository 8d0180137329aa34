// MRU bits. A touch sets its way's bit, and clears the others if all would then be set. The victim
// is the lowest way whose bit is clear.
module setway_bit_plru #(
    parameter int WAYS = 8,
    parameter int SETS = 1,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1,
    parameter int SET_BITS = SETS > 1 ? $clog2(SETS) : 1,
    parameter int STATE_BITS = WAYS
) (
    input  logic                  clk_i, rst_ni,
    input  logic [SET_BITS-1:0]   set_i,
    input  logic                  touch_i, fill_i, evict_i,
    input  logic [WAY_BITS-1:0]   way_i,
    output logic [WAY_BITS-1:0]   victim_o,
    output logic [STATE_BITS-1:0] state_o
);
  logic [WAYS-1:0] touched, mru_q, mru_d;

  assign touched = WAYS'(1) << way_i;
  assign mru_d = &(mru_q | touched) ? touched : mru_q | touched;

  setway_set_array #(.SETS(SETS), .BITS(WAYS)) u_mru (
      .*, .write_i(touch_i), .row_i(mru_d), .row_o(mru_q)
  );

  setway_first #(.WAYS(WAYS)) u_victim (.ways_i(~mru_q), .way_o(victim_o));

  assign state_o = mru_q;

  wire unused = fill_i | evict_i;
endmodule
