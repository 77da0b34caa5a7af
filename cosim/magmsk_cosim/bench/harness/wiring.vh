// The block `dut` on a `stream_player`, for a module that has `clk`, `rst` and `part`.
// Macros: BLOCK, O_MASK, PARTS, PLAN_FILE; and WIDTH, WORDS and FILE of I, O and any SETUP.
  wire setup_valid, setup_ready, i_valid, i_ready, o_valid, o_ready, dropped;
`ifdef SETUP_WIDTH
  wire [`SETUP_WIDTH-1:0] setup_payload;
`else
  wire setup_payload;
  assign setup_ready = 1;
`endif
  wire [`I_WIDTH-1:0] i_payload;
  wire [`O_WIDTH-1:0] o_payload, wrong, right;
  wire [7:0] ending;
  wire [31:0] taken, given, mismatches, wrong_at;

  stream_player #(
`ifdef SETUP_WIDTH
      .SETUP_WIDTH(`SETUP_WIDTH), .SETUP_WORDS(`SETUP_WORDS), .SETUP_FILE(`SETUP_FILE),
`endif
      .I_WIDTH(`I_WIDTH), .I_WORDS(`I_WORDS), .I_FILE(`I_FILE),
      .O_WIDTH(`O_WIDTH), .O_WORDS(`O_WORDS), .O_FILE(`O_FILE), .O_MASK(`O_MASK),
      .PARTS(`PARTS), .PLAN_FILE(`PLAN_FILE)
  ) player (
      .clk(clk), .rst(rst), .part(part), .dropped(dropped),
      .setup_valid(setup_valid), .setup_ready(setup_ready), .setup_payload(setup_payload),
      .i_valid(i_valid), .i_ready(i_ready), .i_payload(i_payload),
      .o_valid(o_valid), .o_ready(o_ready), .o_payload(o_payload),
      .ending(ending), .taken(taken), .given(given), .mismatches(mismatches),
      .wrong_at(wrong_at), .wrong(wrong), .right(right));

  `BLOCK dut (
      .clk(clk), .rst(rst), .dropped(dropped),
`ifdef SETUP_WIDTH
      .setup__valid(setup_valid), .setup__ready(setup_ready), .setup__payload(setup_payload),
`endif
      .i__valid(i_valid), .i__ready(i_ready), .i__payload(i_payload),
      .o__valid(o_valid), .o__ready(o_ready), .o__payload(o_payload));
