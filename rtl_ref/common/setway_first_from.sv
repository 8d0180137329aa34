// The first way whose bit is set, from start_i onward and around the set, or 0 if none is.
module setway_first_from #(
    parameter int WAYS = 8,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1
) (
    input  logic [WAYS-1:0]     ways_i,
    input  logic [WAY_BITS-1:0] start_i,
    output logic [WAY_BITS-1:0] way_o
);
  logic [WAYS-1:0] onward;

  assign onward = ways_i & {WAYS{1'b1}} << start_i;

  setway_first #(.WAYS(WAYS)) u_first (.ways_i(|onward ? onward : ways_i), .way_o);
endmodule
