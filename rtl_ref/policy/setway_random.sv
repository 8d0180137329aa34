// Random replacement. A set holds no state; all sets share one LFSR.
module setway_random #(
    parameter int WAYS = 8,
    parameter int SETS = 1,
    parameter logic [31:0] SEED = 32'h9e37_79b9,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1,
    parameter int SET_BITS = SETS > 1 ? $clog2(SETS) : 1,
    parameter int STATE_BITS = 1
) (
    input  logic                  clk_i, rst_ni,
    input  logic [SET_BITS-1:0]   set_i,
    input  logic                  touch_i, fill_i, evict_i,
    input  logic [WAY_BITS-1:0]   way_i,
    output logic [WAY_BITS-1:0]   victim_o,
    output logic [STATE_BITS-1:0] state_o
);
  localparam int COUNT_BITS = WAY_BITS + 1;

  setway_lfsr #(.SEED(SEED), .PICK_BITS(WAY_BITS)) u_lfsr (
      .*, .draw_i(touch_i && evict_i), .choices_i(COUNT_BITS'(WAYS)), .pick_o(victim_o)
  );

  assign state_o = '0;

  wire unused = |{set_i, fill_i, way_i};
endmodule
