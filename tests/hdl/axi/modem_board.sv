// axi_modem with converters that loop its bursts back, a sample every PERIOD clocks.
// Each word that it sends goes to sent.hex, with tlast on top.
module modem_board (input logic aclk, aresetn);
  logic irq, transmitting;
  logic [9:0] s_axi_awaddr, s_axi_araddr;
  logic [31:0] s_axi_wdata, s_axi_rdata;
  logic [3:0] s_axi_wstrb;
  logic [2:0] s_axi_awprot, s_axi_arprot;
  logic [1:0] s_axi_bresp, s_axi_rresp;
  logic s_axi_awvalid, s_axi_awready, s_axi_wvalid, s_axi_wready, s_axi_bvalid, s_axi_bready;
  logic s_axi_arvalid, s_axi_arready, s_axi_rvalid, s_axi_rready;
  logic [31:0] s_axis_tdata = 0, m_axis_tdata;
  logic s_axis_tvalid = 0, s_axis_tready, m_axis_tvalid, m_axis_tready, m_axis_tlast;
  axi_modem modem (.pps(1'b0), .*);

  int phase = 0, sent = $fopen("sent.hex", "w");
  logic [32:0] offered = 0;
  logic is_waiting = 0;
  assign m_axis_tready = phase == 0;
  always @(posedge aclk) begin
    phase <= (phase + 1) % `PERIOD;
    if (s_axis_tready) s_axis_tvalid <= 0;
    if (m_axis_tready) begin
      s_axis_tvalid <= 1;
      s_axis_tdata <= m_axis_tvalid ? m_axis_tdata : 0;
      if (m_axis_tvalid) $fdisplay(sent, "%h", {m_axis_tlast, m_axis_tdata});
    end
    offered <= {m_axis_tlast, m_axis_tdata};
    is_waiting <= m_axis_tvalid && !m_axis_tready;
    if (is_waiting && (!m_axis_tvalid || offered != {m_axis_tlast, m_axis_tdata}))
      $fatal(1, "a sample was changed or withdrawn");
    if (m_axis_tvalid && !transmitting) $fatal(1, "a sample came without `transmitting`");
  end
  final $fclose(sent);
endmodule
