// The source of the random policies' choices: a 32-bit Galois LFSR, x^32 + x^22 + x^2 + x + 1.
module setway_lfsr #(
    parameter logic [31:0] SEED = 32'h9e37_79b9,  // the state after reset; never 0
    parameter int PICK_BITS = 3
) (
    input  logic                 clk_i, rst_ni,
    input  logic                 draw_i,     // pick_o is used at this edge
    input  logic [PICK_BITS:0]   choices_i,
    output logic [PICK_BITS-1:0] pick_o      // uniform in 0 .. choices_i-1
);
  localparam logic [31:0] TAPS = 32'h8020_0003;

  // A draw shifts 32 times, so that it leaves none of its bits to the next.
  function automatic logic [31:0] leap(input logic [31:0] from);
    logic [31:0] state;
    state = from;
    for (int shift = 0; shift < 32; shift++) state = (state >> 1) ^ (TAPS & {32{state[0]}});
    leap = state;
  endfunction

  logic [31:0] lfsr_q;

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) lfsr_q <= SEED;
    else if (draw_i) lfsr_q <= leap(lfsr_q);
  end

  // The state is a fraction of 2^32, and the pick is that fraction of the choices.
  logic [31:0] unused_fraction;

  assign {pick_o, unused_fraction} = {{PICK_BITS{1'b0}}, lfsr_q} * {31'b0, choices_i};
endmodule
