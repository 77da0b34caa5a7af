// Plays a block's golden vectors with nothing but Verilog, and dumps its output.
module vector_bench;
  reg clk = 0, rst = 1;
  always #5 clk = !clk;
  initial #12 rst = 0;

  reg [63:0] inputs[0:`INPUTS-1];
  integer taken = 0, set_up = 0, given = 0, dump;
  wire i_valid = !rst && taken < `INPUTS;
  wire i_ready, o_valid;
  wire [`I_WIDTH-1:0] i_payload = inputs[taken];
  wire [`O_WIDTH-1:0] o_payload;
`ifdef SETUP_WIDTH
  reg [63:0] setups[0:`SETUPS-1];
  wire setup_valid = !rst && set_up < `SETUPS;
  wire setup_ready;
  wire [`SETUP_WIDTH-1:0] setup_payload = setups[set_up];
  initial $readmemh({`FOLDER, "/setup.hex"}, setups);
  always @(posedge clk) if (setup_valid && setup_ready) set_up <= set_up + 1;
`endif

  `BLOCK dut (
      .clk(clk), .rst(rst),
`ifdef SETUP_WIDTH
      .setup__valid(setup_valid), .setup__ready(setup_ready), .setup__payload(setup_payload),
`endif
      .i__valid(i_valid), .i__ready(i_ready), .i__payload(i_payload),
      .o__valid(o_valid), .o__ready(1'b1), .o__payload(o_payload));

  initial begin
    $readmemh({`FOLDER, "/i.hex"}, inputs);
    dump = $fopen("dump.hex", "w");
    #600000 $finish;
  end
  always @(posedge clk) begin
    if (i_valid && i_ready) taken <= taken + 1;
    if (o_valid && !rst) begin
      $fdisplay(dump, "%h", o_payload);
      given = given + 1;
      if (given == `OUTPUTS) $finish;
    end
  end
endmodule
