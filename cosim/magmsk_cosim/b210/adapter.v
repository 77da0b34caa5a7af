// The rest of a B210 around b210_core: the user registers, the down-converter's strobes and the
// up-converter's. It obeys the commands on `i` and answers on `o`; docs/b210-bench.md lists them.
// The core gets a clock only while a command runs, so gaps and stalls do not change what it does.
/* verilator tracing_off */
module b210_core_adapter (
    input clk, rst,
    output dropped,
    input i__valid, output i__ready, input [44:0] i__payload,
    output reg o__valid, input o__ready, output reg [51:0] o__payload
);
$constants

  reg runs = 0, core_rst, pps, set_stb, strobe_rx, run_rx, host_run_tx, strobe_tx;
  reg [7:0] set_addr, rb_addr;
  reg [31:0] set_data, sample_rx, host_sample_tx;
  wire run_tx, idle, hungry;
  wire [31:0] sample_tx;
  wire [63:0] rb_data;

  // On the falling edge, so that `runs` changes while the core's clock is low.
  /* verilator tracing_on */
  b210_core core (
      .clk(runs && !clk), .rst(core_rst), .pps(pps),
      .set_stb_user(set_stb), .set_addr_user(set_addr), .set_data_user(set_data),
      .rb_addr_user(rb_addr), .rb_data_user(rb_data),
      .sample_rx(sample_rx), .strobe_rx(strobe_rx), .run_rx(run_rx),
      .host_sample_tx(host_sample_tx), .host_run_tx(host_run_tx),
      .sample_tx(sample_tx), .run_tx(run_tx), .strobe_tx(strobe_tx),
      .idle(idle), .hungry(hungry));
  /* verilator tracing_off */

  reg is_busy, is_ending, is_last, was_running;
  reg [1:0] pace;
  reg [3:0] command;
  reg [7:0] address;
  reg [15:0] period;
  reg [31:0] data, step, phase, clocks, skipped, carrier_clocks;
$forced

  wire is_due = phase + 1 >= CLOCKS_PER_SAMPLE;
  wire may_end = !run_rx || pace == REAL ? is_due : idle || (pace == FASTEST ? hungry : is_due);
  wire period_ends = step + 1 >= SHORTEST_PERIOD && may_end;
  wire [63:0] bytes_read = rb_data & ~(~64'd0 << 8 * data);

  assign dropped = 0;
  assign i__ready = !is_busy && !is_ending;

  task answer(input [2:0] kind, input [15:0] tag, input [31:0] word);
    {o__valid, o__payload} <= {1'b1, kind == END, kind, tag, word};
  endtask

  task finish;
    {is_busy, is_ending} <= {1'b0, is_last};
  endtask

  task clock;
    begin
      {runs, core_rst, set_stb, strobe_rx, strobe_tx} <= 5'b10000;
      sample_rx <= 32'h9e3779b1 * clocks;  // junk between the strobes
      phase <= phase + 1;
      clocks <= clocks + 1;
      carrier_clocks <= carrier_clocks + was_running;
    end
  endtask

  task run_period(input [31:0] sample);
    begin
      clock;
      if (step == PULL_STEP && run_tx) begin
        strobe_tx <= 1;
        answer(PULLED, period, sample_tx);
      end
      if (period_ends) begin
        {strobe_rx, sample_rx} <= {run_rx, sample};
        {phase, step} <= 0;
        period <= period + 1;
        if (pace == SKIP_IDLE && !is_due) skipped <= skipped + CLOCKS_PER_SAMPLE - 1 - phase;
      end
    end
  endtask

  task obey;
    case (command)
      RESET: begin
        clock;
        {core_rst, run_rx, pace} <= {2'b11, FASTEST[1:0]};
        {pps, host_run_tx, host_sample_tx, set_addr, set_data, rb_addr, phase, was_running} <= 0;
        finish;
      end
      WRITE: begin
        clock;
        {set_stb, set_addr, set_data} <= {step == 0, address, step == 0 ? data : ~data};
        if (step + 1 == WRITE_CLOCKS) finish;
      end
      READ: begin
        rb_addr <= address;
        if (step < READ_CLOCKS) clock;
        else if (step == READ_CLOCKS) answer(LOW, address, bytes_read[31:0]);
        else begin
          answer(HIGH, address, bytes_read[63:32]);
          finish;
        end
      end
      SAMPLE: begin
        run_period(data);
        if (period_ends) finish;
      end
      WAIT:
        if (data == 0) finish;
        else begin
          run_period(0);
          data <= data - period_ends;
        end
      CLOCK: if (step == data || address && run_tx) finish; else clock;
      SETTLE: if (step == data || idle && step >= SHORTEST_PERIOD) finish; else clock;
      SET: begin
        clock;
        case (address)
          PACE: pace <= data;
          RUN_RX: run_rx <= data;
          PPS: pps <= data;
          HOST_RUN_TX: host_run_tx <= data;
          HOST_SAMPLE_TX: host_sample_tx <= data;
        endcase
        finish;
      end
      PROBE: begin
        case (address)
          SAMPLE_TX: answer(PROBED, address, sample_tx);
          IDLE: answer(PROBED, address, idle);
          HUNGRY: answer(PROBED, address, hungry);
          CLOCKS: answer(PROBED, address, clocks);
          SKIPPED: answer(PROBED, address, skipped);
          CARRIER_CLOCKS: answer(PROBED, address, carrier_clocks);
`ifndef BLACK_BOX
          TIMER: answer(PROBED, address, core.tx.guard.timer >> 1);
`endif
        endcase
        finish;
      end
`ifndef BLACK_BOX
      FORCE: begin
        case (address)
$forces
        endcase
        clock;
        finish;
      end
      RELEASE: begin
$releases
        finish;
      end
`endif
      default: finish;
    endcase
  endtask

  reg has_clocked;
  wire run_tx_has_changed = (runs || has_clocked) && run_tx !== was_running;

  always @(posedge clk) begin
    runs <= 0;
    has_clocked <= runs || has_clocked;
    if (o__ready) o__valid <= 0;
    if (rst) begin
      {is_busy, is_ending, o__valid, has_clocked, was_running} <= 0;
      {period, clocks, skipped, carrier_clocks} <= 0;
    end else begin
      if (i__valid && i__ready) begin
        {is_last, command, address, data} <= i__payload;
        {is_busy, step} <= {1'b1, 32'd0};
      end
      if (!o__valid) begin
        if (run_tx_has_changed) begin
          was_running <= run_tx;
          answer(RUN_TX, period, run_tx);
        end else if (is_ending) begin
          {is_ending, period} <= 0;
          answer(END, period, 0);
        end else if (is_busy) begin
          step <= step + 1;
          obey;
        end
      end
    end
  end
endmodule
