// CLOCK. A touch sets its way's reference bit; with COLD, a fill clears it. The hand passes the
// ways whose bits are set, clearing them, and stops at the first whose bit is clear.
//
// The sweep is built in two forms. One finds the victim at once. The other (SERIAL) examines one
// way a cycle while search_i is high, in a working copy of the set's row, and raises found_o in the
// cycle in which the hand stops. The row itself changes only at the evicting touch.
module setway_clock #(
    parameter int WAYS = 8,
    parameter int SETS = 1,
    parameter bit COLD = 0,
    parameter bit SERIAL = 0,
    // With SERIAL, victim_o is also right while search_i is low. This needs both forms.
    parameter bit LOOK_AHEAD = 0,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1,
    parameter int SET_BITS = SETS > 1 ? $clog2(SETS) : 1,
    parameter int STATE_BITS = WAYS + WAY_BITS
) (
    input  logic                  clk_i, rst_ni,
    input  logic [SET_BITS-1:0]   set_i,
    input  logic                  touch_i, fill_i, evict_i,
    input  logic [WAY_BITS-1:0]   way_i,
    input  logic                  search_i,
    output logic                  found_o,
    output logic [WAY_BITS-1:0]   victim_o,
    output logic [STATE_BITS-1:0] state_o
);
  logic [WAYS-1:0] referenced_q, referenced_d;
  logic [WAY_BITS-1:0] hand_q;

  // The sweep at once.
  logic [WAY_BITS-1:0] first_clear, stop;
  logic [WAYS-1:0] from_hand, from_stop, passed;

  setway_first_from #(.WAYS(WAYS)) u_stop (
      .ways_i(~referenced_q), .start_i(hand_q), .way_o(first_clear)
  );

  assign stop = &referenced_q ? hand_q : first_clear;
  assign from_hand = {WAYS{1'b1}} << hand_q;
  assign from_stop = {WAYS{1'b1}} << stop;
  assign passed = &referenced_q ? '1 : from_hand ^ from_stop ^ {WAYS{stop < hand_q}};

  // The sweep a way at a time.
  logic midway_q;
  logic [WAYS-1:0] left, left_q;
  logic [WAY_BITS-1:0] examined, examined_q;

  assign left = midway_q ? left_q : referenced_q;
  assign examined = midway_q ? examined_q : hand_q;
  assign found_o = !SERIAL || !left[examined];

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) midway_q <= 1'b0;
    else midway_q <= search_i && !found_o;
  end

  always_ff @(posedge clk_i) begin
    left_q <= left & ~(WAYS'(1) << examined);
    examined_q <= examined == WAY_BITS'(WAYS - 1) ? '0 : examined + 1'b1;
  end

  // Synthesis drops the form that the parameters leave unused.
  wire serial = SERIAL && (search_i || !LOOK_AHEAD);
  logic [WAYS-1:0] swept, kept, touched;

  assign victim_o = serial ? examined : stop;
  assign swept = serial ? left : referenced_q & ~passed;
  assign kept = evict_i ? swept : referenced_q;
  assign touched = WAYS'(1) << way_i;
  assign referenced_d = COLD && fill_i ? kept & ~touched : kept | touched;

  setway_set_array #(.SETS(SETS), .BITS(WAYS)) u_referenced (
      .*, .write_i(touch_i), .row_i(referenced_d), .row_o(referenced_q)
  );

  setway_pointer #(.WAYS(WAYS), .SETS(SETS)) u_hand (.*, .pointer_o(hand_q));

  assign state_o = {hand_q, referenced_q};
endmodule
