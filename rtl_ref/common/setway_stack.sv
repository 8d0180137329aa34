// LRU's ages, where a touch gives its way any age. The ways between its old and its new age shift
// by one to make room, so the ages stay a permutation. The victim is the oldest way.
module setway_stack #(
    parameter int WAYS = 8,
    parameter int SETS = 1,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1,
    parameter int SET_BITS = SETS > 1 ? $clog2(SETS) : 1
) (
    input  logic                     clk_i, rst_ni,
    input  logic [SET_BITS-1:0]      set_i,
    input  logic                     touch_i,
    input  logic [WAY_BITS-1:0]      way_i,
    input  logic [WAY_BITS-1:0]      age_i,  // what way_i's age becomes
    output logic [WAY_BITS-1:0]      age_o,  // what it is now
    output logic [WAY_BITS-1:0]      victim_o,
    output logic [WAYS*WAY_BITS-1:0] ages_o
);
  // As if the ways had been touched in order.
  function automatic logic [WAYS*WAY_BITS-1:0] in_order(input int ways);
    for (int way = 0; way < ways; way++) in_order[way*WAY_BITS+:WAY_BITS] = WAY_BITS'(ways - 1 - way);
  endfunction

  localparam logic [WAYS*WAY_BITS-1:0] RESET = in_order(WAYS);

  logic [WAYS*WAY_BITS-1:0] ages_d;
  (* mem2reg *) logic [WAY_BITS-1:0] age[WAYS];
  logic [WAYS-1:0] oldest;

  assign age_o = age[way_i];

  for (genvar way = 0; way < WAYS; way++) begin : g_way
    wire younger = age[way] < age_o;
    wire shifts = younger ? age[way] >= age_i : age[way] <= age_i;
    wire [WAY_BITS-1:0] shifted = younger ? age[way] + 1'b1 : age[way] - 1'b1;

    assign age[way] = ages_o[way*WAY_BITS+:WAY_BITS];
    assign ages_d[way*WAY_BITS+:WAY_BITS] = way_i == WAY_BITS'(way) ? age_i : shifts ? shifted : age[way];
    assign oldest[way] = age[way] == WAY_BITS'(WAYS - 1);
  end

  setway_set_array #(.SETS(SETS), .BITS(WAYS * $clog2(WAYS)), .RESET(RESET)) u_ages (
      .*, .write_i(touch_i), .row_i(ages_d), .row_o(ages_o)
  );

  setway_encode #(.WAYS(WAYS)) u_victim (.one_hot_i(oldest), .way_o(victim_o));

`ifdef FORMAL
  logic distinct;

  always_comb begin
    distinct = 1'b1;
    for (int way = 0; way < WAYS; way++) begin
      distinct = distinct && age[way] < WAYS;
      for (int other = 0; other < way; other++) distinct = distinct && age[way] != age[other];
    end
    if (rst_ni) ages_are_a_permutation: assert (distinct);
  end
`endif
endmodule
