// Your own replacement module in a cache of valid bits and tags, as `setway cosim --dut` drives it.
// The module's victims are the ones that this cache evicts. setway writes the configuration for
// each build.
//
// Each cycle starts with touch, fill, evict and way at rest. The victim is read then, and again
// just before the rising edge, when way holds it. A victim that is read only then could be a copy.
`include "setway_config.svh"

module setway_module_probe (
    /* verilator tracing_off */
    input  logic         clk_i,
    input  logic [127:0] stimulus_i,
    output logic [63:0]  response_o
);
  localparam int WAYS = `SETWAY_WAYS, SETS = `SETWAY_SETS;

  // The first four name a way, and the others a line. LOOK_UP is an access that does not allocate.
  localparam logic [2:0] IDLE = 0, HIT = 1, MISS = 2, INVALIDATE_WAY = 3;
  localparam logic [2:0] ACCESS = 4, LOOK_UP = 5, INVALIDATE = 6;

  // The first reset starts with an edge, from X. Verilator is told to act as if it did.
`ifdef VERILATOR
  logic rst_n = 0;
`else
  logic rst_n;
`endif
  logic touch = 0, fill = 0, evict = 0;
  logic [`SETWAY_WAY_BITS-1:0] way = 0, victim;
  logic [`SETWAY_SET_BITS-1:0] set = 0;
  logic [WAYS-1:0] valid = 0;

  /* verilator tracing_on */
  logic [15:0] expected_victim = 0;

  `SETWAY_TOP `SETWAY_PARAMETERS u_dut (
      .clk_i(clk_i), .rst_ni(rst_n), .touch_i(touch), .fill_i(fill), .evict_i(evict), .way_i(way),
      .victim_o(victim) `SETWAY_OPTIONAL_PORTS
  );
  /* verilator tracing_off */

  logic [WAYS-1:0] valid_bits[SETS], held;
  logic [63:0] lines[SETS*WAYS], operand;
  logic [15:0] index, chosen, victim_at_rest;
  logic [2:0] op;
  logic by_policy, highest_first, present, hits, misses, invalidates, full, asks, replaces;
  logic [5:0] outcome;

  wire resting = stimulus_i[126];

  always @(posedge resting or negedge resting) begin
    {highest_first, by_policy, op, index, operand} = stimulus_i[84:0];
    if (stimulus_i[127]) for (int each = 0; each < SETS; each++) valid_bits[each] = 0;
    held = valid_bits[index];
    if (resting) begin
      {rst_n, touch, fill, evict} <= {!stimulus_i[127], 3'b0};
      way <= 0;
      set <= index;
      valid <= by_policy ? ~WAYS'(0) : held;
      if (op == MISS) expected_victim <= operand[15:0];
    end else begin
      victim_at_rest = 16'(victim);
      chosen = operand[15:0];
      present = (op == HIT || op == INVALIDATE_WAY) && held[chosen];
      if (op >= ACCESS) begin
        for (int each = 0; each < WAYS; each++) begin
          if (held[each] && lines[index*WAYS+each] == operand) {present, chosen} = {1'b1, 16'(each)};
        end
      end
      invalidates = present && (op == INVALIDATE_WAY || op == INVALIDATE);
      hits = present && !invalidates;
      misses = op == MISS || (op == ACCESS && !present);
      full = &held;
      asks = misses && (full || by_policy || `SETWAY_SEES_VALID);
      if (asks) begin
        // A victim that is no way is reported, and goes no further.
        chosen = (victim_at_rest < WAYS) === 1'b1 ? victim_at_rest : 0;
      end else if (misses) begin
        for (int each = 0; each < WAYS; each++) begin
          if (!held[highest_first ? each : WAYS-1-each]) chosen = highest_first ? each : WAYS-1-each;
        end
      end
      replaces = misses && held[chosen];
      if (misses) lines[index*WAYS+chosen] = operand;
      if (misses || invalidates) begin
        held[chosen] = misses;
        valid_bits[index] = held;
      end

      touch <= hits || misses;
      {evict, fill} <= op == IDLE ? operand[17:16] : {misses && (full || by_policy), misses};
      way <= hits || misses || op == IDLE ? chosen : 0;
      outcome = {replaces, full, asks, invalidates, misses, hits};
    end
  end

  assign response_o = {16'(victim), victim_at_rest, 9'b0, evict, outcome, chosen};

`ifdef SETWAY_WAVEFORM
  string file;

  initial if ($value$plusargs("setway_waveform=%s", file)) begin
    $dumpfile(file);
    $dumpvars(0, expected_victim, u_dut);
  end
`endif
endmodule
