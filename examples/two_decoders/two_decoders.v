// Two turbo decoders in one design: `wide` with the default LLRs, and `narrow` with narrow.toml's.
// Each word's fields are in the opening comment of its decoder's Verilog.
module two_decoders (
    input clk, rst,
    // Bit 0 of each pair is the wide decoder's, and bit 1 the narrow one's.
    input [1:0] setup_valid, llrs_valid, bit_ready,
    output [1:0] setup_ready, llrs_ready, bit_valid, dropped,
    input [12:0] wide_setup,
    input [24:0] wide_llrs,
    output [5:0] wide_bit,
    input [9:0] narrow_setup,
    input [15:0] narrow_llrs,
    output [5:0] narrow_bit
);
  wide wide_decoder (
      .clk(clk), .rst(rst), .dropped(dropped[0]),
      .setup__valid(setup_valid[0]), .setup__ready(setup_ready[0]), .setup__payload(wide_setup),
      .i__valid(llrs_valid[0]), .i__ready(llrs_ready[0]), .i__payload(wide_llrs),
      .o__valid(bit_valid[0]), .o__ready(bit_ready[0]), .o__payload(wide_bit));

  narrow narrow_decoder (
      .clk(clk), .rst(rst), .dropped(dropped[1]),
      .setup__valid(setup_valid[1]), .setup__ready(setup_ready[1]), .setup__payload(narrow_setup),
      .i__valid(llrs_valid[1]), .i__ready(llrs_ready[1]), .i__payload(narrow_llrs),
      .o__valid(bit_valid[1]), .o__ready(bit_ready[1]), .o__payload(narrow_bit));
endmodule
