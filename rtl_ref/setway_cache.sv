// A blocking cache controller with its tag, valid, dirty and policy arrays, and no data array.
//
//             accept          a valid line must go            memory is needed
//     IDLE ----------> LOOKUP --------------------> VICTIM --------------------> MEMORY
//                    HIT_CYCLES                  1 cycle, or a             until memory has taken
//                                                serial sweep              each of 1 to 3 requests
//
// A request skips the phases that it does not need. The arrays change once, at the end of LOOKUP or
// VICTIM (`commit`), before anything goes to memory. The response comes in a request's last cycle,
// and the next request is accepted in that same cycle, so hits follow each other without a gap.
module setway_cache #(
    parameter logic [8*16-1:0] POLICY = "lru",
    parameter int SETS = 64,
    parameter int WAYS = 8,
    parameter int LINE_BYTES = 64,
    parameter int ADDR_BITS = 64,
    parameter logic [31:0] HIT_CYCLES = 1,
    parameter bit WRITE_THROUGH = 0,
    parameter bit WRITE_ALLOCATE = 1,
    parameter bit FILL_BY_POLICY = 0,  // ask the policy even while a way is invalid
    parameter bit WRITEBACK_FIRST = 0,
    parameter bit SERIAL_SWEEP = 0,
    parameter logic [31:0] SEED = 32'h9e37_79b9,
    // With HASHED_INDEX, bit b of the set is the parity of the line's address under the 64 bits of
    // INDEX_MASKS from 64 * b up. SETS is then a power of two above 1.
    parameter bit HASHED_INDEX = 0,
    parameter logic [32*64-1:0] INDEX_MASKS = '0,
    // The parameters of a family of policies: see setway_policy.
    parameter logic [23:0] QLRU = 24'h11_1_0_0_0,
    parameter logic [8*WAYS+7:0] IPV = 0,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1,
    parameter int SIZE_BITS = $clog2(LINE_BYTES) + 1
) (
    input  logic                 clk_i, rst_ni,

    // A request, within one line. It is accepted at an edge where valid and ready are both high.
    input  logic                 req_valid_i,
    output logic                 req_ready_o,
    input  logic [2:0]           req_op_i,
    input  logic [ADDR_BITS-1:0] req_addr_i,
    input  logic [SIZE_BITS-1:0] req_size_i,          // in bytes
    input  logic [WAY_BITS-1:0]  req_way_i,           // for CLEAN_WAY and INVALIDATE_WAY

    // Its response, for one cycle.
    output logic                 resp_valid_o,
    output logic                 resp_hit_o,
    output logic                 resp_fill_o,
    output logic [WAY_BITS-1:0]  resp_way_o,          // with a hit or a fill
    output logic                 resp_evict_o,        // the fill replaced a valid line
    output logic [ADDR_BITS-1:0] resp_victim_addr_o,  // ... which was this one
    output logic                 resp_writeback_o,

    // A request to memory. It is held until ready, which says that memory has finished it.
    output logic                 mem_valid_o,
    input  logic                 mem_ready_i,
    output logic                 mem_write_o,
    output logic [ADDR_BITS-1:0] mem_addr_o,
    output logic [SIZE_BITS-1:0] mem_size_o
);
  // The last two act on way req_way_i of the address's set, whichever line it holds.
  localparam logic [2:0] READ = 3'd0, WRITE = 3'd1, FETCH = 3'd2;
  localparam logic [2:0] CLEAN = 3'd4, INVALIDATE = 3'd5, CLEAN_WAY = 3'd6, INVALIDATE_WAY = 3'd7;

  // Where the index is hashed or the sets are no power of two, no address bits are implied by the
  // set, so the tag is the line's whole number.
  localparam int OFFSET_BITS = $clog2(LINE_BYTES);
  localparam int SET_BITS = SETS > 1 ? $clog2(SETS) : 1;
  localparam bit SET_IS_BITS = !HASHED_INDEX && 2 ** $clog2(SETS) == SETS;
  localparam int TAG_SHIFT = OFFSET_BITS + (SET_IS_BITS ? $clog2(SETS) : 0);
  localparam int TAG_BITS = ADDR_BITS - TAG_SHIFT;
  localparam int WAIT_BITS = HIT_CYCLES > 1 ? $clog2(HIT_CYCLES) : 1;

  // Two policies have a say in what happens while a set has invalid ways.
  localparam bit HIGHEST_FIRST = POLICY == "qlru" && QLRU[11:8] == 4'd2;
  localparam bit ONLY_WHEN_FULL = POLICY == "bit-plru-n";

  typedef enum logic [1:0] {IDLE, LOOKUP, VICTIM, MEMORY} phase_e;

  phase_e phase_q;
  logic [WAIT_BITS-1:0] wait_q;

  // ---- The request in hand ----

  logic [2:0] op_q;
  logic [ADDR_BITS-1:0] addr_q, line_addr;
  logic [SIZE_BITS-1:0] size_q;
  logic [SET_BITS-1:0] req_set, set_q;
  logic [WAY_BITS-1:0] named_way_q;
  logic [TAG_BITS-1:0] tag;

  wire accept = req_valid_i && req_ready_o;

  if (HASHED_INDEX) begin : g_hashed
    for (genvar b = 0; b < SET_BITS; b++) begin : g_bit
      assign req_set[b] = ^((req_addr_i & INDEX_MASKS[64*b+:ADDR_BITS]) >> OFFSET_BITS);
    end
  end else begin : g_modulo
    assign req_set = SET_BITS'((req_addr_i >> OFFSET_BITS) % ADDR_BITS'(SETS));
  end

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      {op_q, addr_q, size_q, named_way_q} <= '0;
    end else if (accept) begin
      op_q <= req_op_i;
      addr_q <= req_addr_i;
      size_q <= req_size_i;
      named_way_q <= req_way_i;
    end
  end

  // Every array is read at set_q, so this is the address register of each block RAM, which cannot
  // be reset asynchronously. No handshake depends on it before the first request: its reset only
  // keeps X out of a simulation.
  /* verilator lint_off SYNCASYNCNET */
  always_ff @(posedge clk_i) begin
    if (!rst_ni) set_q <= '0;
    else if (accept) set_q <= req_set;
  end
  /* verilator lint_on SYNCASYNCNET */

  assign tag = addr_q[ADDR_BITS-1:TAG_SHIFT];
  assign line_addr = addr_q >> OFFSET_BITS << OFFSET_BITS;

  wire is_write = op_q == WRITE;
  wire is_access = op_q == READ || op_q == FETCH || is_write;
  wire is_clean = op_q == CLEAN || op_q == CLEAN_WAY;
  wire is_invalidate = op_q == INVALIDATE || op_q == INVALIDATE_WAY;
  wire by_way = op_q == CLEAN_WAY || op_q == INVALIDATE_WAY;

  // ---- Lookup, and the choice of a way ----

  logic [WAYS-1:0] valid_q, valid_d, dirty_q, dirty_d, invalid, match, chosen;
  (* mem2reg *) logic [TAG_BITS-1:0] way_tag[WAYS];
  logic [WAY_BITS-1:0] hit_way, first_invalid, invalid_way, victim, way;
  logic hit, fill, ask_policy, evict, found, commit;

  for (genvar w = 0; w < WAYS; w++) begin : g_way
    logic [TAG_BITS-1:0] tags_q[SETS];

    always_ff @(posedge clk_i) begin
      if (commit && fill && chosen[w]) tags_q[set_q] <= tag;
    end

    assign invalid[w] = !valid_q[HIGHEST_FIRST ? WAYS - 1 - w : w];
    assign way_tag[w] = tags_q[set_q];
    assign match[w] = valid_q[w] && (by_way ? named_way_q == WAY_BITS'(w) : way_tag[w] == tag);
  end

  setway_encode #(.WAYS(WAYS)) u_hit_way (.one_hot_i(match), .way_o(hit_way));
  setway_first #(.WAYS(WAYS)) u_invalid_way (.ways_i(invalid), .way_o(first_invalid));

  wire full = FILL_BY_POLICY || &valid_q;  // as far as the policy can tell

  assign invalid_way = HIGHEST_FIRST ? WAY_BITS'(WAYS - 1) - first_invalid : first_invalid;
  assign hit = |match;
  assign fill = is_access && !hit && (WRITE_ALLOCATE || !is_write);
  assign ask_policy = fill && full;
  assign way = hit ? hit_way : ask_policy ? victim : invalid_way;
  assign evict = ask_policy && valid_q[victim];
  assign chosen = hit || fill ? WAYS'(1) << way : '0;

  wire looked_up = phase_q == LOOKUP && wait_q == '0;
  wire searching = phase_q == VICTIM;

  assign commit = (looked_up && !evict) || (searching && found);

  // A fill of an invalid way takes no VICTIM cycle. With FILL_BY_POLICY, the lookup must therefore
  // know the victim before any sweep.
  setway_policy #(
      .POLICY(POLICY), .WAYS(WAYS), .SETS(SETS), .SEED(SEED), .QLRU(QLRU), .IPV(IPV),
      .SERIAL_SWEEP(SERIAL_SWEEP), .LOOK_AHEAD(FILL_BY_POLICY)
  ) u_policy (
      .clk_i, .rst_ni,
      .set_i   (set_q),
      .touch_i (commit && is_access && (hit || fill) && (full || !ONLY_WHEN_FULL)),
      .fill_i  (fill),
      .evict_i (ask_policy),
      .way_i   (way),
      .search_i(searching),
      .found_o (found),
      .victim_o(victim)
  );

  // ---- The valid and dirty bits ----

  wire dirties = is_write && !WRITE_THROUGH;

  assign valid_d = is_invalidate ? valid_q & ~chosen : valid_q | chosen;
  assign dirty_d = dirties ? dirty_q | chosen : hit && is_access ? dirty_q : dirty_q & ~chosen;

  setway_set_array #(.SETS(SETS), .BITS(WAYS)) u_valid (
      .clk_i, .rst_ni, .set_i(set_q), .write_i(commit), .row_i(valid_d), .row_o(valid_q)
  );

  setway_set_array #(.SETS(SETS), .BITS(WAYS)) u_dirty (
      .clk_i, .rst_ni, .set_i(set_q), .write_i(commit), .row_i(dirty_d), .row_o(dirty_q)
  );

  // ---- The result, which is held while memory works ----

  logic [ADDR_BITS-1:0] set_addr, former_addr;
  logic [ADDR_BITS+WAY_BITS+3:0] result, result_q;

  wire writeback = (evict || is_clean) && |(dirty_q & chosen);

  assign set_addr = line_addr & ~({ADDR_BITS{1'b1}} << TAG_SHIFT);
  assign former_addr = ADDR_BITS'(way_tag[way]) << TAG_SHIFT | set_addr;
  assign result = {hit, fill, way, evict, former_addr, writeback};

  always_ff @(posedge clk_i) begin
    if (commit) result_q <= result;
  end

  assign {resp_hit_o, resp_fill_o, resp_way_o, resp_evict_o, resp_victim_addr_o, resp_writeback_o} =
      phase_q == MEMORY ? result_q : result;

  // ---- Requests to memory ----

  // A bit for each request that may be owed, in the order in which they go.
  localparam int READ_LINE = WRITEBACK_FIRST ? 1 : 0, WRITE_BACK = 1 - READ_LINE, PASS_WRITE = 2;

  logic [2:0] owed, owed_q, sending, owed_after;

  assign owed[READ_LINE] = fill && !(is_write && size_q == SIZE_BITS'(LINE_BYTES));
  assign owed[WRITE_BACK] = writeback;
  assign owed[PASS_WRITE] = is_write && (WRITE_THROUGH || !(hit || fill));

  assign sending = owed_q & -owed_q;
  assign owed_after = owed_q & ~sending;

  assign mem_valid_o = phase_q == MEMORY;
  assign mem_write_o = !sending[READ_LINE];
  assign mem_addr_o =
      sending[READ_LINE] ? line_addr : sending[WRITE_BACK] ? resp_victim_addr_o : addr_q;
  assign mem_size_o = sending[PASS_WRITE] ? size_q : SIZE_BITS'(LINE_BYTES);

  wire sent = mem_valid_o && mem_ready_i;

  // ---- Sequencing ----

  assign resp_valid_o = (commit && owed == '0) || (sent && owed_after == '0);
  assign req_ready_o = phase_q == IDLE || resp_valid_o;

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      phase_q <= IDLE;
      wait_q <= '0;
      owed_q <= '0;
    end else begin
      if (accept) phase_q <= LOOKUP;
      else if (resp_valid_o) phase_q <= IDLE;
      else if (commit) phase_q <= MEMORY;
      else if (looked_up) phase_q <= VICTIM;

      if (accept) wait_q <= WAIT_BITS'(HIT_CYCLES - 1);
      else if (wait_q != '0) wait_q <= wait_q - 1'b1;

      if (commit) owed_q <= owed;
      else if (sent) owed_q <= owed_after;
    end
  end

`ifdef FORMAL
  // What the ports promise is asserted in formal/setway_controller.sv.
  always_comb if (rst_ni) one_tag_in_one_way: assert ((match & (match - 1'b1)) == '0);
`endif
endmodule
