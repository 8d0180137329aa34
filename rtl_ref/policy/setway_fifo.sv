// FIFO. The victim is a pointer that goes round the ways, one step an eviction.
module setway_fifo #(
    parameter int WAYS = 8,
    parameter int SETS = 1,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1,
    parameter int SET_BITS = SETS > 1 ? $clog2(SETS) : 1,
    parameter int STATE_BITS = WAY_BITS
) (
    input  logic                  clk_i, rst_ni,
    input  logic [SET_BITS-1:0]   set_i,
    input  logic                  touch_i, fill_i, evict_i,
    input  logic [WAY_BITS-1:0]   way_i,
    output logic [WAY_BITS-1:0]   victim_o,
    output logic [STATE_BITS-1:0] state_o
);
  setway_pointer #(.WAYS(WAYS), .SETS(SETS)) u_pointer (.*, .pointer_o(victim_o));

  assign state_o = victim_o;

  wire unused = fill_i;
endmodule
