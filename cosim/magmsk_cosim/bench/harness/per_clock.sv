// The benchmark's baseline: the block's bare ports, for Python to drive at every clock.
module harness (input logic clk /*verilator public_flat_rd*/, output logic needs_cocotb);
  assign needs_cocotb = 1;

  logic rst /*verilator public_flat_rw*/ = 1;
  logic setup_valid /*verilator public_flat_rw*/, setup_ready /*verilator public_flat_rd*/;
  logic i_valid /*verilator public_flat_rw*/, i_ready /*verilator public_flat_rd*/;
  logic o_valid /*verilator public_flat_rd*/;
  logic [`SETUP_WIDTH-1:0] setup_payload /*verilator public_flat_rw*/;
  logic [`I_WIDTH-1:0] i_payload /*verilator public_flat_rw*/;
  logic [`O_WIDTH-1:0] o_payload /*verilator public_flat_rd*/;

  `BLOCK dut (
      .clk, .rst, .dropped(),
      .setup__valid(setup_valid), .setup__ready(setup_ready), .setup__payload(setup_payload),
      .i__valid(i_valid), .i__ready(i_ready), .i__payload(i_payload),
      .o__valid(o_valid), .o__ready(1'b1), .o__payload(o_payload));
endmodule
