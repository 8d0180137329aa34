// A proof's reset: low in the first cycle, and again whenever reset_i asks.
module setway_reset (
    input  logic clk_i, reset_i,
    output logic rst_no
);
  logic started_q = 1'b0;

  always_ff @(posedge clk_i) started_q <= 1'b1;

  assign rst_no = started_q && !reset_i;
endmodule
