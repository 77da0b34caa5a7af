// Plays a block's golden vectors with nothing but Verilog-2001. It prints PASS or FAIL, and leaves
// the block's output in BLOCK.dump.hex. Each BLOCK_bench.v defines the macros and includes this.
module vector_bench;
  reg clk = 0, rst = 1;
  always #5 clk = !clk;
  initial #12 rst = 0;

  reg [`I_WIDTH-1:0] inputs[0:`I_WORDS-1];
  reg [`O_WIDTH-1:0] wanted[0:`O_WORDS-1];
  integer taken = 0, given = 0, mismatches = 0, silent = 0, dump;
  wire i_valid = !rst && taken < `I_WORDS;
  wire i_ready, o_valid;
  wire [`I_WIDTH-1:0] i_payload = i_valid ? inputs[taken] : 0;
  wire [`O_WIDTH-1:0] o_payload;
`ifdef SETUP_WIDTH
  reg [`SETUP_WIDTH-1:0] setups[0:`SETUP_WORDS-1];
  integer set_up = 0;
  wire setup_valid = !rst && set_up < `SETUP_WORDS;
  wire setup_ready;
  wire [`SETUP_WIDTH-1:0] setup_payload = setup_valid ? setups[set_up] : 0;
  initial $readmemh(`SETUP_FILE, setups);
  always @(posedge clk) if (setup_valid && setup_ready) set_up <= set_up + 1;
`endif

  `BLOCK dut (
      .clk(clk), .rst(rst), .dropped(),
`ifdef SETUP_WIDTH
      .setup__valid(setup_valid), .setup__ready(setup_ready), .setup__payload(setup_payload),
`endif
      .i__valid(i_valid), .i__ready(i_ready), .i__payload(i_payload),
      .o__valid(o_valid), .o__ready(1'b1), .o__payload(o_payload));

  initial begin
    $readmemh(`I_FILE, inputs);
    $readmemh(`O_FILE, wanted);
    dump = $fopen({`NAME, ".dump.hex"}, "w");
  end

  always @(posedge clk) if (!rst) begin
    silent = silent + 1;
    if (i_valid && i_ready) begin
      taken <= taken + 1;
      silent = 0;
    end
    if (o_valid) begin
      $fdisplay(dump, "%h", o_payload);
      // A missing file leaves both sides at x, which must not count as equal.
      if (o_payload !== wanted[given] || ^o_payload === 1'bx) begin
        if (mismatches == 0) $display("word %0d is %h, not %h", given, o_payload, wanted[given]);
        mismatches = mismatches + 1;
      end
      given = given + 1;
      silent = 0;
    end
    if (given == `O_WORDS || silent == `HANG_CLOCKS) begin
      $display("%s %0s: %0d of %0d words came, %0d of them wrong",
               given == `O_WORDS && mismatches == 0 ? "PASS" : "FAIL", `NAME, given, `O_WORDS,
               mismatches);
      $fclose(dump);
      $finish;
    end
  end
endmodule
