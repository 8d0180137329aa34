// The number of the one way whose bit is set, or 0 if none is.
module setway_encode #(
    parameter int WAYS = 8,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1
) (
    input  logic [WAYS-1:0]     one_hot_i,
    output logic [WAY_BITS-1:0] way_o
);
  function automatic logic [WAYS-1:0] ways_with_bit(input int position);
    for (int way = 0; way < WAYS; way++) ways_with_bit[way] = (way >> position) % 2 == 1;
  endfunction

  for (genvar position = 0; position < WAY_BITS; position++) begin : g_bit
    localparam logic [WAYS-1:0] MASK = ways_with_bit(position);

    assign way_o[position] = |(one_hot_i & MASK);
  end
endmodule
