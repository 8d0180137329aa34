// Stands in for setway_cache under `setway cosim --rtl`, so that one build runs every mutant. The
// netlist has its parameters built in, and a file says which of its mutations is switched on.
// `mutate` defines the macros.
module setway_cache #(
    parameter POLICY = 0, QLRU = 0, IPV = 0, SETS = 0, WAYS = 0, LINE_BYTES = 0, HIT_CYCLES = 0,
    parameter WRITE_THROUGH = 0, WRITE_ALLOCATE = 0, FILL_BY_POLICY = 0, WRITEBACK_FIRST = 0,
    parameter SERIAL_SWEEP = 0, SEED = 0, HASHED_INDEX = 0, INDEX_MASKS = 0
) (
    input  logic                        clk_i, rst_ni, req_valid_i, mem_ready_i,
    input  logic [2:0]                  req_op_i,
    input  logic [63:0]                 req_addr_i,
    input  logic [$clog2(LINE_BYTES):0] req_size_i,
    input  logic [$clog2(WAYS)-1:0]     req_way_i,
    output logic                        req_ready_o, resp_valid_o, resp_hit_o, resp_fill_o,
    output logic                        resp_evict_o, resp_writeback_o, mem_valid_o, mem_write_o,
    output logic [$clog2(WAYS)-1:0]     resp_way_o,
    output logic [63:0]                 resp_victim_addr_o, mem_addr_o,
    output logic [$clog2(LINE_BYTES):0] mem_size_o
);
  logic [15:0] mutant;
  logic [WAYS-1:0] valid_q, dirty_q;
  logic [63:0] state;

  initial begin
    int file;
    file = $fopen(`MUTANT_FILE, "r");
    if ($fscanf(file, "%d", mutant) != 1) $fatal(1, "no mutant is chosen");
  end

  setway_mutants u_mutants (.*, .state(state));

  // The path at which the probe reads the policy's state.
  if (1) begin : u_policy
    if (1) begin : `POLICY_BLOCK
      if (1) begin : u_policy
        wire [63:0] state_o = state;
      end
    end
  end
endmodule
