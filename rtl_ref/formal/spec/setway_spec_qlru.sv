// qlru-hXY-mM-rR-uU. Ages reset to 3. A hit turns age 3 into X, 2 into Y and the others into 0, and a
// fill gives M. Then the set ages; with -umo it does so only before a fill. The victim is the lowest
// way of age 3, or else way 0.
module setway_spec_qlru #(
    parameter int WAYS = 8,
    parameter logic [23:0] QLRU = 0,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1,
    parameter int ROW_BITS = 2 * WAYS
) (
    input  logic [ROW_BITS-1:0] row_i,
    input  logic                fill_i,
    input  logic [WAY_BITS-1:0] way_i,
    output logic [ROW_BITS-1:0] reset_o, next_o,
    output logic [WAY_BITS-1:0] victim_o
);
  localparam int X = QLRU[23:20], Y = QLRU[19:16], M = QLRU[15:12], U = QLRU[7:4], UMO = QLRU[3:0];

  // u0 and u1 add one until a way that takes part has age 3. u2 and u3 add one if no way at all has.
  function automatic logic [ROW_BITS-1:0] aged(input logic [ROW_BITS-1:0] ages, input logic [WAYS-1:0] left_out);
    logic has_3;
    aged = ages;
    for (int round = 0; round < (U < 2 ? 3 : 1); round++) begin
      has_3 = 1'b0;
      for (int way = 0; way < WAYS; way++) if (U >= 2 || !left_out[way]) has_3 = has_3 || &aged[2*way+:2];
      for (int way = 0; way < WAYS; way++) aged[2*way+:2] = aged[2*way+:2] + (!has_3 && !left_out[way]);
    end
  endfunction

  wire [ROW_BITS-1:0] at_miss = UMO ? aged(row_i, 0) : row_i;
  wire [1:0] age = row_i[2*way_i+:2];

  assign reset_o = {WAYS{2'd3}};

  always_comb begin
    victim_o = 0;
    for (int way = WAYS - 1; way >= 0; way--) if (at_miss[2*way+:2] == 2'd3) victim_o = way;

    next_o = fill_i ? at_miss : row_i;
    next_o[2*way_i+:2] = fill_i ? M : age == 2'd3 ? X : age == 2'd2 ? Y : 0;
    if (!UMO) next_o = aged(next_o, U == 1 || U == 3 ? WAYS'(1) << way_i : 0);
  end
endmodule
