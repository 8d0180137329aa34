// True LRU by a matrix of bits, one for each pair of ways. It shares no state encoding with the
// reference, which has age counters, and needs none, since only victims are compared:
//
//   setway cosim --dut examples/matrix_lru.sv --top matrix_lru --policy lru --ways 4
module matrix_lru #(
    parameter int WAYS = 8
) (
    input  logic                    clk_i, rst_ni,
    input  logic                    touch_i, fill_i, evict_i,
    input  logic [$clog2(WAYS)-1:0] way_i,
    output logic [$clog2(WAYS)-1:0] victim_o
);
  // Bit WAYS*a + b says that way a was used before way b.
  logic [WAYS*WAYS-1:0] older;
  logic [WAYS-1:0] oldest;

  for (genvar a = 0; a < WAYS; a++) begin : g_row
    for (genvar b = a + 1; b < WAYS; b++) begin : g_pair
      logic older_q;

      always_ff @(posedge clk_i or negedge rst_ni) begin
        if (!rst_ni) older_q <= 1'b1;
        else if (touch_i && way_i == a) older_q <= 1'b0;
        else if (touch_i && way_i == b) older_q <= 1'b1;
      end

      assign older[WAYS*a+b] = older_q;
      assign older[WAYS*b+a] = !older_q;
    end

    assign older[WAYS*a+a] = 1'b1;
    assign oldest[a] = &older[WAYS*a+:WAYS];
  end

  always_comb begin
    victim_o = '0;
    for (int way = 0; way < WAYS; way++) if (oldest[way]) victim_o = way;
  end
endmodule
