// age1, age2 and age3: LRU's circuit with counters too narrow to order every way. The old ways
// tie at the greatest age, and a pointer takes them in turn.
module setway_age #(
    parameter int WAYS = 8,
    parameter int SETS = 1,
    parameter int AGE_BITS = 2,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1,
    parameter int SET_BITS = SETS > 1 ? $clog2(SETS) : 1,
    parameter int STATE_BITS = WAYS * AGE_BITS + WAY_BITS
) (
    input  logic                  clk_i, rst_ni,
    input  logic [SET_BITS-1:0]   set_i,
    input  logic                  touch_i, fill_i, evict_i,
    input  logic [WAY_BITS-1:0]   way_i,
    output logic [WAY_BITS-1:0]   victim_o,
    output logic [STATE_BITS-1:0] state_o
);
  logic [WAYS*AGE_BITS-1:0] ages;
  logic [WAYS-1:0] oldest;
  logic [WAY_BITS-1:0] pointer;

  setway_ages #(.WAYS(WAYS), .SETS(SETS), .AGE_BITS(AGE_BITS)) u_ages (
      .*, .ages_o(ages), .oldest_o(oldest)
  );

  setway_pointer #(.WAYS(WAYS), .SETS(SETS)) u_pointer (.*, .pointer_o(pointer));

  setway_first_from #(.WAYS(WAYS)) u_victim (.ways_i(oldest), .start_i(pointer), .way_o(victim_o));

  assign state_o = {pointer, ages};

  wire unused = fill_i;
endmodule
