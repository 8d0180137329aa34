// LRU's stack, where a way's position is its age. Way i resets to WAYS-1-i. The ways between the
// touched way's old and new age shift by one to make room, and the victim has age WAYS-1.
module setway_spec_stack #(
    parameter int WAYS = 8,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1,
    parameter int ROW_BITS = WAYS * WAY_BITS
) (
    input  logic [ROW_BITS-1:0] row_i,
    input  logic [WAY_BITS-1:0] way_i,
    output logic [WAY_BITS-1:0] position_o,  // where way_i is
    input  logic [WAY_BITS-1:0] position_i,  // where the touch moves it
    output logic [ROW_BITS-1:0] reset_o, next_o,
    output logic [WAY_BITS-1:0] victim_o
);
  logic [WAY_BITS-1:0] age;

  assign position_o = row_i[way_i*WAY_BITS+:WAY_BITS];

  always_comb begin
    victim_o = 0;
    for (int way = 0; way < WAYS; way++) begin
      reset_o[way*WAY_BITS+:WAY_BITS] = WAYS - 1 - way;

      age = row_i[way*WAY_BITS+:WAY_BITS];
      if (age == WAYS - 1) victim_o = way;

      if (way == way_i) age = position_i;
      else if (position_i <= age && age < position_o) age = age + 1'b1;
      else if (position_o < age && age <= position_i) age = age - 1'b1;
      next_o[way*WAY_BITS+:WAY_BITS] = age;
    end
  end
endmodule
