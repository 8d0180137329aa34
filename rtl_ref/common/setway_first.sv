// The lowest way whose bit is set, or 0 if none is.
module setway_first #(
    parameter int WAYS = 8,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1
) (
    input  logic [WAYS-1:0]     ways_i,
    output logic [WAY_BITS-1:0] way_o
);
  // A number and its negation share only their lowest set bit.
  setway_encode #(.WAYS(WAYS)) u_encode (.one_hot_i(ways_i & -ways_i), .way_o);
endmodule
