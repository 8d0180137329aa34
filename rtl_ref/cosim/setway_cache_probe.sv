// The cache between a word of inputs and a word of outputs, as `setway cosim` drives it. An output
// reads as 0 wherever it has no meaning. setway writes the configuration for each build.
`include "setway_config.svh"

module setway_cache_probe (
    input  logic                             clk_i,
    input  logic [127:0]                     stimulus_i,
    output logic [`SETWAY_RESPONSE_BITS-1:0] response_o
);
  localparam int WAY_BITS = `SETWAY_WAYS > 1 ? $clog2(`SETWAY_WAYS) : 1;
  localparam int SIZE_BITS = $clog2(`SETWAY_LINE_BYTES) + 1;
  localparam int ROW_BITS = (`SETWAY_WAYS + 31) / 32 * 32;

  logic ready, valid, hit, fill, evict, writeback, mem_valid, mem_write;
  logic [WAY_BITS-1:0] way;
  logic [63:0] victim_addr, mem_addr;
  logic [SIZE_BITS-1:0] mem_size;

  wire reset = stimulus_i[127];

  setway_cache #(`SETWAY_PARAMETERS) u_cache (
      .clk_i,
      .rst_ni            (!reset),
      .req_valid_i       (stimulus_i[115]),
      .req_ready_o       (ready),
      .req_op_i          (stimulus_i[114:112]),
      .req_addr_i        (stimulus_i[63:0]),
      .req_size_i        (stimulus_i[64+:SIZE_BITS]),
      .req_way_i         (stimulus_i[96+:WAY_BITS]),
      .resp_valid_o      (valid),
      .resp_hit_o        (hit),
      .resp_fill_o       (fill),
      .resp_way_o        (way),
      .resp_evict_o      (evict),
      .resp_victim_addr_o(victim_addr),
      .resp_writeback_o  (writeback),
      .mem_valid_o       (mem_valid),
      .mem_ready_i       (stimulus_i[116]),
      .mem_write_o       (mem_write),
      .mem_addr_o        (mem_addr),
      .mem_size_o        (mem_size)
  );

  assign response_o = reset ? 0 : {
    // The row of the latest request's set.
    u_cache.u_policy.`SETWAY_POLICY_BLOCK.u_policy.state_o,
    ROW_BITS'(u_cache.dirty_q),
    ROW_BITS'(u_cache.valid_q),
    // The ports.
    valid && evict ? victim_addr : 64'b0,
    mem_valid ? {mem_addr, 32'(mem_size)} : 96'b0,
    valid && (hit || fill) ? 24'(way) : 24'b0,
    mem_valid && mem_write,
    mem_valid,
    valid ? {writeback, evict, fill, hit} : 4'b0,
    valid,
    ready
  };
endmodule
