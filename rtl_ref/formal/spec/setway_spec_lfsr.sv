// The random policies' LFSR: x^32 + x^22 + x^2 + x + 1 in Galois form, shifted 32 times an eviction.
module setway_spec_lfsr #(
    parameter logic [31:0] SEED = 1
) (
    input  logic        clk_i, rst_ni, evict_i,
    output logic [31:0] draw_o
);
  logic [31:0] next;

  always_comb begin
    next = draw_o;
    for (int shift = 0; shift < 32; shift++) begin
      next = {next[0], next[31:23], next[22] ^ next[0], next[21:3], next[2:1] ^ {2{next[0]}}};
    end
  end

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) draw_o <= SEED;
    else if (evict_i) draw_o <= next;
  end
endmodule
