// Runs axi_modem's self-test through AXI4-Lite, and prints PASS or FAIL.
// Macros: the addresses COMMAND and STATUS, and the masks SELF_TEST, TESTING and PASSED.
module self_test_bench;
  reg aclk = 0, aresetn = 0, writing = 0, reading = 0, has_begun = 0;
  wire awready, bvalid, arready, rvalid;
  wire [31:0] status;
  integer clocks = 0;
  always #5 aclk = !aclk;

  axi_modem modem (
      .aclk(aclk), .aresetn(aresetn), .pps(1'b0), .irq(), .transmitting(),
      .s_axi_awprot(3'd0), .s_axi_arprot(3'd0),
      .s_axi_awaddr(`COMMAND), .s_axi_awvalid(writing), .s_axi_awready(awready),
      .s_axi_wdata(`SELF_TEST), .s_axi_wstrb(4'hf), .s_axi_wvalid(writing), .s_axi_wready(),
      .s_axi_bresp(), .s_axi_bvalid(bvalid), .s_axi_bready(1'b1),
      .s_axi_araddr(`STATUS), .s_axi_arvalid(reading), .s_axi_arready(arready),
      .s_axi_rdata(status), .s_axi_rresp(), .s_axi_rvalid(rvalid), .s_axi_rready(1'b1),
      .s_axis_tdata(32'd0), .s_axis_tvalid(1'b0), .s_axis_tready(),
      .m_axis_tdata(), .m_axis_tvalid(), .m_axis_tready(1'b0), .m_axis_tlast());

  always @(posedge aclk) begin
    clocks <= clocks + 1;
    aresetn <= 1;
    writing <= clocks == 2 || writing && !awready;
    has_begun <= has_begun || bvalid === 1'b1;
    reading <= has_begun && clocks % 1000 == 0 || reading && !arready;
    if (rvalid && (status & `TESTING) == 0 || clocks == 30000000) begin
      if ((status & `PASSED) === `PASSED)
        $display("PASS axi_modem: the self-test's words were right, in %0d clocks", clocks);
      else begin
        $display("FAIL axi_modem: the self-test ended with the status %h", status);
`ifdef FAILURE_IS_FATAL
        $fatal(1);
`endif
      end
      $finish;
    end
  end
endmodule
