// Marking. A touch marks its way, and victims are unmarked. An eviction that finds every way
// marked opens a new phase, in which none is. `mark` takes the lowest unmarked way, and
// `mark-random` (RANDOM) any of them with equal chance.
module setway_mark #(
    parameter int WAYS = 8,
    parameter int SETS = 1,
    parameter bit RANDOM = 0,
    parameter logic [31:0] SEED = 32'h9e37_79b9,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1,
    parameter int SET_BITS = SETS > 1 ? $clog2(SETS) : 1,
    parameter int STATE_BITS = WAYS
) (
    input  logic                  clk_i, rst_ni,
    input  logic [SET_BITS-1:0]   set_i,
    input  logic                  touch_i, fill_i, evict_i,
    input  logic [WAY_BITS-1:0]   way_i,
    output logic [WAY_BITS-1:0]   victim_o,
    output logic [STATE_BITS-1:0] state_o
);
  logic [WAYS-1:0] marks_q, marks_d, unmarked;

  assign unmarked = &marks_q ? '1 : ~marks_q;
  assign marks_d = (evict_i ? ~unmarked : marks_q) | WAYS'(1) << way_i;

  setway_set_array #(.SETS(SETS), .BITS(WAYS)) u_marks (
      .*, .write_i(touch_i), .row_i(marks_d), .row_o(marks_q)
  );

  if (RANDOM) begin : g_random
    localparam int COUNT_BITS = WAY_BITS + 1;

    logic [WAY_BITS-1:0] pick;
    logic [WAYS-1:0] picked;

    for (genvar way = 0; way < WAYS; way++) begin : g_way
      // How many unmarked ways lie below this one, and how many up to and including it.
      logic [COUNT_BITS-1:0] rank, count;

      if (way == 0) begin : g_lowest
        assign rank = '0;
      end else begin : g_higher
        assign rank = g_way[way-1].count;
      end
      assign count = rank + COUNT_BITS'(unmarked[way]);
      assign picked[way] = unmarked[way] && rank == {1'b0, pick};
    end

    setway_lfsr #(.SEED(SEED), .PICK_BITS(WAY_BITS)) u_lfsr (
        .*, .draw_i(touch_i && evict_i), .choices_i(g_way[WAYS-1].count), .pick_o(pick)
    );

    setway_encode #(.WAYS(WAYS)) u_victim (.one_hot_i(picked), .way_o(victim_o));
  end else begin : g_lowest
    setway_first #(.WAYS(WAYS)) u_victim (.ways_i(unmarked), .way_o(victim_o));
  end

  assign state_o = marks_q;

  wire unused = fill_i;

`ifdef FORMAL
  // No marked way is evicted while one is unmarked.
  always_comb if (rst_ni) victim_is_unmarked: assert (&marks_q || !marks_q[victim_o]);
`endif
endmodule
