// Clocks a probe under Icarus. verilator.cpp describes the streams. Here, bit 31 of a response is
// set if any of its bits is X or Z.
`timescale 1ns / 1ps
`include "setway_config.svh"

module setway_icarus;
  logic clk;
  logic [127:0] stimulus, next;
  logic [`SETWAY_RESPONSE_BITS-1:0] response, sample;
  logic [31:0] cycles;
  integer in, out, bytes;

  `SETWAY_PROBE u_probe (.clk_i(clk), .stimulus_i(stimulus), .response_o(response));

  initial begin
    in = $fopen("/dev/stdin", "rb");
    out = $fopen("/dev/fd/3", "wb");
    while ($fread(cycles, in) == 4) begin
      repeat (cycles) begin
        bytes = $fread(next, in);
        clk = 1'b0;
        stimulus = next;
        #25 stimulus[126] = 1'b0;
        #25 sample = response;
        sample[31] = ^response === 1'bx;
        $fwrite(out, "%u", sample);
        clk = 1'b1;
        #50;
      end
      $fflush(1);  // a failed assertion must be in the log before its cycle is answered
      $fflush(out);
    end
    $finish(0);
  end
endmodule
