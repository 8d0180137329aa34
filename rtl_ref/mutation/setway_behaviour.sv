// What counts as the behaviour of a mutant: each output wherever the port contract gives it a
// meaning, and the valid bits, dirty bits and policy state of the set in hand. The inputs are any
// that the contract allows, with resets at any time.
module setway_behaviour #(
    parameter int WAYS = 6,
    parameter int LINE_BYTES = 16
) (
    input  logic [15:0]                 mutant,
    input  logic                        clk_i, reset_i, req_valid_i, mem_ready_i,
    input  logic [2:0]                  req_op_i,
    input  logic [63:0]                 req_addr_i,
    input  logic [$clog2(LINE_BYTES):0] req_size_i,
    input  logic [$clog2(WAYS)-1:0]     req_way_i,
    output logic [319:0]                behaviour_o
);
  logic rst_ni, req_ready_o, mem_valid_o, mem_write_o;
  logic resp_valid_o, resp_hit_o, resp_fill_o, resp_evict_o, resp_writeback_o;
  logic [$clog2(WAYS)-1:0] resp_way_o;
  logic [63:0] resp_victim_addr_o, mem_addr_o, state;
  logic [$clog2(LINE_BYTES):0] mem_size_o;
  logic [WAYS-1:0] valid_q, dirty_q;

  wire in_one_line = req_size_i > 0 && req_addr_i[$clog2(LINE_BYTES)-1:0] + req_size_i <= LINE_BYTES;
  wire allowed = in_one_line && req_op_i != 3 && (req_op_i < 6 || req_way_i < WAYS);

  setway_reset u_reset (.clk_i, .reset_i, .rst_no(rst_ni));

  setway_mutants u_mutants (.*, .req_valid_i(req_valid_i && allowed), .state(state));

  assign behaviour_o = !rst_ni ? '0 : {
    req_ready_o, resp_valid_o, mem_valid_o, valid_q, dirty_q, state,
    resp_valid_o ? {resp_hit_o, resp_fill_o, resp_evict_o, resp_writeback_o} : 1'b0,
    resp_valid_o && (resp_hit_o || resp_fill_o) ? resp_way_o : 1'b0,
    resp_valid_o && resp_evict_o ? resp_victim_addr_o : 1'b0,
    mem_valid_o ? {mem_write_o, mem_addr_o, mem_size_o} : 1'b0
  };
endmodule
