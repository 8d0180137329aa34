// What the controller promises at its ports, under any requests, stalls and resets.
//
// The proof watches one line, which may be any. From the responses alone it keeps whether the cache
// holds that line, in which way, and whether memory's copy is out of date.
module setway_controller #(
    parameter logic [8*16-1:0] POLICY = "lru",
    parameter int WAYS = 2,
    parameter int SETS = 2,
    parameter int HIT_CYCLES = 1,
    parameter bit WRITE_THROUGH = 0,
    parameter bit WRITE_ALLOCATE = 1,
    parameter bit FILL_BY_POLICY = 0,
    parameter bit WRITEBACK_FIRST = 0,
    parameter bit SERIAL_SWEEP = 0,
    // Derived: do not override. A line has two bytes, and each set has more lines than ways.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1,
    parameter int ADDR_BITS = 1 + $clog2(SETS * (WAYS + 1))
) (
    input logic                 clk_i, reset_i,
    input logic [ADDR_BITS-1:0] watch_i,
    input logic                 req_valid_i,
    input logic [2:0]           req_op_i,
    input logic [ADDR_BITS-1:0] req_addr_i,
    input logic [1:0]           req_size_i,
    input logic [WAY_BITS-1:0]  req_way_i,
    input logic                 mem_ready_i
);
  localparam int LINE_BYTES = 2;
  // The lookup, the choice of a victim, and three requests to a memory that never stalls.
  localparam int MOST_CYCLES = HIT_CYCLES + (SERIAL_SWEEP ? WAYS + 1 : 1) + 3;

  logic rst_ni, req_ready_o, mem_valid_o, mem_write_o;
  logic resp_valid_o, resp_hit_o, resp_fill_o, resp_evict_o, resp_writeback_o;
  logic [WAY_BITS-1:0] resp_way_o;
  logic [ADDR_BITS-1:0] resp_victim_addr_o, mem_addr_o;
  logic [1:0] mem_size_o;

  wire [2:0] op = req_op_i == 3 ? 0 : req_op_i;  // 3 is no operation

  setway_reset u_reset (.clk_i, .reset_i, .rst_no(rst_ni));

  setway_cache #(
      .POLICY(POLICY), .SETS(SETS), .WAYS(WAYS), .LINE_BYTES(LINE_BYTES), .ADDR_BITS(ADDR_BITS),
      .HIT_CYCLES(HIT_CYCLES), .WRITE_THROUGH(WRITE_THROUGH), .WRITE_ALLOCATE(WRITE_ALLOCATE),
      .FILL_BY_POLICY(FILL_BY_POLICY), .WRITEBACK_FIRST(WRITEBACK_FIRST), .SERIAL_SWEEP(SERIAL_SWEEP)
  ) u_cache (.*, .req_op_i(op));

  // ---- The request in hand, and what memory has finished for it ----

  logic busy_q, written_back_q, passed_on_q;
  logic [2:0] op_q;
  logic [ADDR_BITS-1:0] addr_q, watched;
  logic [1:0] size_q;
  logic [WAY_BITS-1:0] named_way_q;
  logic [$clog2(MOST_CYCLES+1)-1:0] cycles_q;

  wire accept = req_valid_i && req_ready_o;
  wire stalled = mem_valid_o && !mem_ready_i;
  wire writes = mem_valid_o && mem_ready_i && mem_write_o;
  wire written_back = written_back_q || writes && mem_addr_o == watched && mem_size_o == LINE_BYTES;
  wire passed_on = passed_on_q || writes && mem_addr_o == addr_q && mem_size_o == size_q;

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      {busy_q, written_back_q, passed_on_q, cycles_q, op_q, addr_q, size_q, named_way_q} <= '0;
    end else begin
      if (accept) {op_q, addr_q, size_q, named_way_q} <= {op, req_addr_i, req_size_i, req_way_i};
      busy_q <= accept || busy_q && !resp_valid_o;
      if (!busy_q || resp_valid_o) {written_back_q, passed_on_q, cycles_q} <= '0;
      else {written_back_q, passed_on_q, cycles_q} <= {written_back, passed_on, cycles_q + !stalled};
    end
  end

  wire is_write = op_q == 1;
  wire is_clean = op_q == 4 || op_q == 6;
  wire is_invalidate = op_q == 5 || op_q == 7;
  wire by_way = op_q >= 6;

  // ---- The watched line ----

  logic held, dirty;
  logic [WAY_BITS-1:0] held_way;

  wire in_its_set = (addr_q >> 1) % ADDR_BITS'(SETS) == (watched >> 1) % ADDR_BITS'(SETS);
  wire meant = by_way ? in_its_set && held && named_way_q == held_way : addr_q >> 1 == watched >> 1;
  wire replaced = resp_fill_o && in_its_set && held && resp_way_o == held_way;
  wire keeps_write = !WRITE_THROUGH && (resp_hit_o || resp_fill_o);

  always_ff @(posedge clk_i) begin
    if (!rst_ni) begin
      watched <= watch_i >> 1 << 1;
      {held, held_way, dirty} <= '0;
    end else if (resp_valid_o) begin
      if (replaced || meant && is_invalidate) {held, dirty} <= '0;
      if (meant && resp_fill_o) {held, held_way} <= {1'b1, resp_way_o};
      if (meant && is_clean) dirty <= 1'b0;
      if (meant && is_write && keeps_write) dirty <= 1'b1;
    end
  end

  logic stalled_q;
  logic [ADDR_BITS+2:0] offered_q;

  always_ff @(posedge clk_i) begin
    stalled_q <= rst_ni && stalled;
    offered_q <= {mem_write_o, mem_addr_o, mem_size_o};
  end

  always_comb begin
    if (rst_ni) begin
      every_request_answered: assert (cycles_q < MOST_CYCLES);
      ready_when_free: assert (req_ready_o == (!busy_q || resp_valid_o));
      silent_without_request: assert (busy_q || !(resp_valid_o || mem_valid_o));
      if (stalled_q) begin
        memory_request_held: assert (mem_valid_o && {mem_write_o, mem_addr_o, mem_size_o} == offered_q);
      end
    end
    if (rst_ni && resp_valid_o) begin
      if (meant) hit_where_held: assert (resp_hit_o == held && (!held || resp_way_o == held_way));
      eviction_reported: assert (replaced == (resp_evict_o && resp_victim_addr_o == watched));
      if (dirty && (replaced || meant && is_clean)) no_dirty_line_lost: assert (written_back);
      if (is_write && !keeps_write) no_write_lost: assert (passed_on);
    end
  end
endmodule
