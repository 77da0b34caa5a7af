// Plays each decoder its vectors, and compares every word that comes out.

// The words of a hex file, one after another. `left` is low once they have all been taken.
module hex_words #(parameter WIDTH = 1, parameter FILE = "") (
    input clk, advance,
    output left,
    output [WIDTH-1:0] word,
    output reg [31:0] count
);
  // An extra top bit marks the entries that the file did not fill.
  reg [WIDTH:0] words[0:4095];
  integer n;
  initial begin
    count = 0;
    for (n = 0; n < 4096; n = n + 1) words[n] = {1'b1, {WIDTH{1'b0}}};
    $readmemh(FILE, words);
  end
  assign left = !words[count][WIDTH];
  assign word = words[count][WIDTH-1:0];
  always @(posedge clk) if (advance && left) count <= count + 1;
endmodule

module bench;
  reg clk = 0, rst = 1;
  always #5 clk = !clk;

  wire [1:0] setup_valid, setup_ready, llrs_valid, llrs_ready, bit_valid, is_due, dropped;
  wire [12:0] wide_setup;
  wire [24:0] wide_llrs;
  wire [9:0] narrow_setup;
  wire [15:0] narrow_llrs;
  wire [5:0] wide_bit, wide_due, narrow_bit, narrow_due;
  wire [31:0] wide_count, narrow_count;

  two_decoders dut (
      .clk(clk), .rst(rst), .dropped(dropped), .bit_valid(bit_valid), .bit_ready(2'b11),
      .setup_valid(setup_valid), .setup_ready(setup_ready),
      .llrs_valid(llrs_valid), .llrs_ready(llrs_ready),
      .wide_setup(wide_setup), .wide_llrs(wide_llrs), .wide_bit(wide_bit),
      .narrow_setup(narrow_setup), .narrow_llrs(narrow_llrs), .narrow_bit(narrow_bit));

  hex_words #(13, "wide/turbo_decoder/setup.hex")
      wide_setups (clk, !rst && setup_ready[0], setup_valid[0], wide_setup, );
  hex_words #(25, "wide/turbo_decoder/i.hex")
      wide_inputs (clk, !rst && llrs_ready[0], llrs_valid[0], wide_llrs, );
  hex_words #(6, "wide/turbo_decoder/o.hex")
      wide_outputs (clk, !rst && bit_valid[0], is_due[0], wide_due, wide_count);
  hex_words #(10, "narrow/turbo_decoder/setup.hex")
      narrow_setups (clk, !rst && setup_ready[1], setup_valid[1], narrow_setup, );
  hex_words #(16, "narrow/turbo_decoder/i.hex")
      narrow_inputs (clk, !rst && llrs_ready[1], llrs_valid[1], narrow_llrs, );
  hex_words #(6, "narrow/turbo_decoder/o.hex")
      narrow_outputs (clk, !rst && bit_valid[1], is_due[1], narrow_due, narrow_count);

  wire [1:0] is_right = is_due & {narrow_bit === narrow_due, wide_bit === wide_due};
  integer clocks = 0;
  always @(posedge clk) begin
    rst <= 0;
    clocks <= clocks + 1;
    if (!rst && (bit_valid & ~is_right | dropped) !== 0 || clocks == 100000)
      $fatal(1, "FAIL at word %0d of wide and %0d of narrow", wide_count, narrow_count);
    else if (is_due == 0 && wide_count > 0 && narrow_count > 0) begin
      $display("PASS: %0d words of wide and %0d of narrow were right", wide_count, narrow_count);
      $finish;
    end
  end
endmodule
