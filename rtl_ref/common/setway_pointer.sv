// A pointer for each set, which an eviction moves to the way after its victim.
module setway_pointer #(
    parameter int WAYS = 8,
    parameter int SETS = 1,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1,
    parameter int SET_BITS = SETS > 1 ? $clog2(SETS) : 1
) (
    input  logic                clk_i, rst_ni,
    input  logic [SET_BITS-1:0] set_i,
    input  logic                touch_i, evict_i,
    input  logic [WAY_BITS-1:0] way_i,
    output logic [WAY_BITS-1:0] pointer_o
);
  logic [WAY_BITS-1:0] next_way;

  assign next_way = way_i == WAY_BITS'(WAYS - 1) ? '0 : way_i + 1'b1;

  setway_set_array #(.SETS(SETS), .BITS($clog2(WAYS))) u_pointers (
      .*, .write_i(touch_i && evict_i), .row_i(next_way), .row_o(pointer_o)
  );

`ifdef FORMAL
  always_comb if (rst_ni) pointer_is_a_way: assert (pointer_o < WAYS);
`endif
endmodule
