// Replacement logic between registers, as `setway area --fpga` places and routes it. As in a cache,
// an eviction touches the victim, so the longest path may run from the state through the victim and
// back. setway writes the configuration for each run.
`include "setway_config.svh"

module setway_fpga (
    input  logic                        clk_i, rst_ni,
    input  logic                        touch_i, fill_i, evict_i,
    input  logic [`SETWAY_WAY_BITS-1:0] way_i,
    input  logic [`SETWAY_SET_BITS-1:0] set_i,
    input  logic                        valid_i,  // a bit a cycle, so that any ways fit the pins
    output logic [`SETWAY_WAY_BITS-1:0] victim_o
);
  logic touch, fill, evict;
  logic [`SETWAY_WAY_BITS-1:0] way, victim;
  logic [`SETWAY_SET_BITS-1:0] set;
  logic [`SETWAY_WAYS-1:0] valid;

  always_ff @(posedge clk_i) begin
    {touch, fill, evict, way, set} <= {touch_i, fill_i, evict_i, way_i, set_i};
    valid <= valid << 1 | `SETWAY_WAYS'(valid_i);
    victim_o <= victim;
  end

  `SETWAY_TOP `SETWAY_PARAMETERS u_logic (
      .clk_i(clk_i), .rst_ni(rst_ni), .touch_i(touch), .fill_i(fill), .evict_i(evict),
      .way_i(evict ? victim : way), .victim_o(victim) `SETWAY_OPTIONAL_PORTS
  );
endmodule
