// age1 to age3. A touch ages each younger way by one, and its own way's age becomes 0. The victim is
// the first way of the greatest age at or after a pointer, which then moves past it.
module setway_spec_ages #(
    parameter int WAYS = 8,
    parameter int AGE_BITS = 2,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1,
    parameter int ROW_BITS = WAYS * AGE_BITS + WAY_BITS
) (
    input  logic [ROW_BITS-1:0] row_i,
    input  logic                evict_i,
    input  logic [WAY_BITS-1:0] way_i,
    output logic [ROW_BITS-1:0] reset_o, next_o,
    output logic [WAY_BITS-1:0] victim_o
);
  localparam int MOST = 2 ** AGE_BITS - 1;

  logic [AGE_BITS-1:0] age, greatest;

  wire [WAY_BITS-1:0] pointer = row_i[WAYS*AGE_BITS+:WAY_BITS];
  wire [AGE_BITS-1:0] touched_age = row_i[way_i*AGE_BITS+:AGE_BITS];

  always_comb begin
    {reset_o, greatest, victim_o} = 0;
    for (int way = 0; way < WAYS; way++) begin
      reset_o[way*AGE_BITS+:AGE_BITS] = WAYS - 1 - way < MOST ? WAYS - 1 - way : MOST;

      age = row_i[way*AGE_BITS+:AGE_BITS];
      if (age > greatest) greatest = age;
      next_o[way*AGE_BITS+:AGE_BITS] = way == way_i ? 0 : age < touched_age ? age + 1'b1 : age;
    end

    // Twice round the set and backwards, so that the last to be chosen is the first from the pointer.
    for (int place = 2 * WAYS - 1; place >= 0; place--) begin
      if (place >= pointer && row_i[place%WAYS*AGE_BITS+:AGE_BITS] == greatest) victim_o = place % WAYS;
    end
    next_o[WAYS*AGE_BITS+:WAY_BITS] = !evict_i ? pointer : victim_o == WAYS - 1 ? 0 : victim_o + 1'b1;
  end
endmodule
