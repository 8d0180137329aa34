// What a fill does to the shared registers, and whether it is distant.
//
// The bimodal rule adds one to a 5-bit counter, and the fill is near only if that is now 0. In a
// duel, a bimodal leader takes one from PSEL and uses that rule; a plain leader adds one and fills
// near; and the other sets use the rule while PSEL >= 512.
module setway_spec_insertion #(
    parameter int SETS = 1,
    parameter bit DUEL = 1,
    // Derived: do not override.
    parameter int SET_BITS = SETS > 1 ? $clog2(SETS) : 1
) (
    input  logic [SET_BITS-1:0] set_i,
    input  logic [14:0]         shared_i,  // PSEL, then the counter
    output logic [14:0]         next_o,
    output logic                distant_o
);
  localparam int LEADERS = SETS / 4 < 32 ? SETS / 4 : 32;

  // How many sets are drawn before `set`, or 2 * LEADERS if that many are.
  function automatic int turn_of(input int set);
    logic [SETS-1:0] seen;
    logic [63:0] x;
    seen = 0;
    x = 1;
    turn_of = 0;
    while (turn_of < 2 * LEADERS && !seen[set]) begin
      x = (64'd1103515245 * x + 64'd12345) % (64'd1 << 36);
      if (!seen[x/65536%SETS] && x / 65536 % SETS != set) turn_of = turn_of + 1;
      seen[x/65536%SETS] = 1'b1;
    end
  endfunction

  logic [SETS-1:0] bimodal_leaders, plain_leaders;
  logic [9:0] psel;
  logic [4:0] count;
  logic bimodal;

  for (genvar set = 0; set < SETS; set++) begin : g_set
    localparam int TURN = turn_of(set);

    assign bimodal_leaders[set] = TURN < LEADERS;
    assign plain_leaders[set] = TURN >= LEADERS && TURN < 2 * LEADERS;
  end

  always_comb begin
    {psel, count} = shared_i;
    if (!DUEL) begin
      bimodal = 1'b1;
    end else if (bimodal_leaders[set_i]) begin
      bimodal = 1'b1;
      if (psel > 0) psel = psel - 1'b1;
    end else if (plain_leaders[set_i]) begin
      bimodal = 1'b0;
      if (psel < 1023) psel = psel + 1'b1;
    end else begin
      bimodal = psel >= 512;
    end
    if (bimodal) count = count + 1'b1;
    distant_o = bimodal && count != 0;
    next_o = {psel, count};
  end
endmodule
