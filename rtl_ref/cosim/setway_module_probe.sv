// Your own replacement module between a word of inputs and a word of outputs, as
// `setway cosim --dut` drives it. setway writes the configuration for each build.
`include "setway_config.svh"

module setway_module_probe (
    input  logic         clk_i,
    input  logic [127:0] stimulus_i,
    output logic [31:0]  response_o
);
  logic [$clog2(`SETWAY_WAYS)-1:0] way, victim, victim_at_rest;

  wire reset = stimulus_i[127];
  wire evict = stimulus_i[18];

  // From each rising edge until the clock falls, the inputs rest at 0 and the victim is read. An
  // eviction has the right answer on way_i, so a victim that is read only then could be a copy.
  logic rose = 1'b0, fell = 1'b0;
  wire  resting = rose != fell;

  always @(posedge clk_i) rose <= !fell;
  always @(negedge clk_i) {fell, victim_at_rest} <= {rose, victim};

  assign way = resting ? '0 : stimulus_i[15:0];

  `SETWAY_TOP #(.WAYS(`SETWAY_WAYS)) u_dut (
      .clk_i   (clk_i),
      .rst_ni  (!reset),
      .touch_i (!resting && stimulus_i[16]),
      .fill_i  (!resting && stimulus_i[17]),
      .evict_i (!resting && evict),
      .way_i   (way),
      .victim_o(victim)
  );

  // A port of the wrong width is only a warning to a simulator, so a reset reports the widths.
  // One way takes no bits, so there any width will do.
  wire [7:0] way_bits = `SETWAY_WAYS > 1 ? $bits(u_dut.way_i) : 0;
  wire [7:0] victim_bits = `SETWAY_WAYS > 1 ? $bits(u_dut.victim_o) : 0;

  // The victim must be right both times, so the answer is one that is wrong if either is.
  wire [31:0] answer = victim_at_rest == way ? 32'(victim) : 32'(victim_at_rest);

  assign response_o = reset ? {16'b0, way_bits, victim_bits} : evict ? answer : 32'b0;
endmodule
