// A netlist of many mutants on the `stream_player`. Macros: those of wiring.vh.
module harness (
    input clk, rst, choose,
    input [31:0] part,
    input [15:0] number,
    output has_ended, has_failed
);
  // A register, so that the select logic is not evaluated again in every clock.
  logic [15:0] mutant = 0;
  always @(posedge choose) mutant <= number;

`include "wiring.vh"

  assign has_ended = ending != player.RUNNING;
  assign has_failed = mismatches != 0 || has_ended && ending != player.END;
endmodule
