// True LRU. The ages are a permutation of 0 .. WAYS-1, and the victim is the way of age WAYS-1.
module setway_lru #(
    parameter int WAYS = 8,
    parameter int SETS = 1,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1,
    parameter int SET_BITS = SETS > 1 ? $clog2(SETS) : 1,
    parameter int STATE_BITS = WAYS * WAY_BITS
) (
    input  logic                  clk_i, rst_ni,
    input  logic [SET_BITS-1:0]   set_i,
    input  logic                  touch_i, fill_i, evict_i,
    input  logic [WAY_BITS-1:0]   way_i,
    output logic [WAY_BITS-1:0]   victim_o,
    output logic [STATE_BITS-1:0] state_o
);
  logic [WAYS-1:0] oldest;

  setway_ages #(
      .WAYS(WAYS), .SETS(SETS), .AGE_BITS(WAY_BITS), .STORED_BITS(WAYS * $clog2(WAYS))
  ) u_ages (.*, .ages_o(state_o), .oldest_o(oldest));

  setway_encode #(.WAYS(WAYS)) u_victim (.one_hot_i(oldest), .way_o(victim_o));

  wire unused = fill_i | evict_i;
endmodule
