// An age counter for each way. A touch ages every younger way by one, and makes its own way's age
// 0. Each age is therefore its way's rank by recency, capped at what the counters can hold.
module setway_ages #(
    parameter int WAYS = 8,
    parameter int SETS = 1,
    parameter int AGE_BITS = 3,
    parameter int STORED_BITS = WAYS * AGE_BITS,  // or 0 for a lone way, whose age is always 0
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1,
    parameter int SET_BITS = SETS > 1 ? $clog2(SETS) : 1
) (
    input  logic                     clk_i, rst_ni,
    input  logic [SET_BITS-1:0]      set_i,
    input  logic                     touch_i,
    input  logic [WAY_BITS-1:0]      way_i,
    output logic [WAYS*AGE_BITS-1:0] ages_o,
    output logic [WAYS-1:0]          oldest_o  // the ways of the greatest age
);
  localparam int GREATEST = WAYS < 2 ** AGE_BITS ? WAYS - 1 : 2 ** AGE_BITS - 1;

  // As if the ways had been touched in order.
  function automatic logic [WAYS*AGE_BITS-1:0] ages_in_order(input int cap);
    for (int way = 0; way < WAYS; way++) begin
      ages_in_order[way*AGE_BITS+:AGE_BITS] = AGE_BITS'(way + cap < WAYS ? cap : WAYS - 1 - way);
    end
  endfunction

  localparam logic [WAYS*AGE_BITS-1:0] RESET = ages_in_order(GREATEST);

  logic [WAYS*AGE_BITS-1:0] ages_d;
  (* mem2reg *) logic [AGE_BITS-1:0] age[WAYS];
  logic [AGE_BITS-1:0] touched_age;

  assign touched_age = age[way_i];

  for (genvar way = 0; way < WAYS; way++) begin : g_way
    wire younger = age[way] < touched_age;
    wire touched = way_i == WAY_BITS'(way);

    assign age[way] = ages_o[way*AGE_BITS+:AGE_BITS];
    assign ages_d[way*AGE_BITS+:AGE_BITS] = touched ? '0 : age[way] + AGE_BITS'(younger);
    assign oldest_o[way] = age[way] == AGE_BITS'(GREATEST);
  end

  setway_set_array #(.SETS(SETS), .BITS(STORED_BITS), .RESET(RESET)) u_ages (
      .*, .write_i(touch_i), .row_i(ages_d), .row_o(ages_o)
  );

`ifdef FORMAL
  // Every age up to the greatest is held, none above it is, and only the greatest is ever shared.
  // With counters wide enough for all the ways, that makes the ages a permutation.
  logic [2**AGE_BITS-1:0] ranked;

  for (genvar value = 0; value < 2 ** AGE_BITS; value++) begin : g_value
    logic [WAYS-1:0] holders;

    for (genvar way = 0; way < WAYS; way++) begin : g_holder
      assign holders[way] = age[way] == value;
    end

    wire shared = |(holders & (holders - 1'b1));

    assign ranked[value] =
        |holders == (value <= GREATEST) && (!shared || (value == GREATEST && GREATEST < WAYS - 1));
  end

  always_comb if (rst_ni) ages_are_ranks: assert (&ranked);
`endif
endmodule
