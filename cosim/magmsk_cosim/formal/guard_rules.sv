// The rules of b210_core's carrier. Inputs that are left open take any value in any clock.
module rules (
  input clk, input rst, input strobe, input [7:0] address, input [31:0] data,
  input strobe_tx, input host_run_tx, input [31:0] host_sample_tx
);
  wire run_tx;
  wire [31:0] sample_tx;
  dut dut (
    .clk(clk), .rst(rst), .set_stb_user(strobe), .set_addr_user(address), .set_data_user(data),
    .host_run_tx(host_run_tx), .host_sample_tx(host_sample_tx),
    .strobe_tx(strobe_tx), .run_tx(run_tx), .sample_tx(sample_tx)
  );

  reg has_started = 0;
  always @(posedge clk) has_started <= 1;
  always @* if (!has_started) assume (rst);

  // The first rule ties the carrier to the ports. The watchdog may run out in any clock.
  (* hierconn *) wire \dut.tx.carrier , \dut.watchdog.expires ;
  wire carrier = \dut.tx.carrier , is_abandoned = \dut.watchdog.expires ;

  // What the host has asked for, and what has gone out.
  wire writes_control = strobe && address == `CONTROL;
  wire writes_command = strobe && address == `COMMAND;
  wire writes_guard = strobe && address == `GUARD;
  reg armed, loopback_written, loopback, bypass_written, bypass, had_carrier, is_cut;
  reg [`CUT_CLOCKS-2:0] was_allowed;
  reg [`TIMER_BITS:0] on_air;  // counts up with the carrier, and down without it
  reg [`SAMPLE_BITS:0] since_cut;  // samples

  always @(posedge clk) begin
    if (is_abandoned) {bypass_written, loopback_written} <= 2'b10;
    if (writes_control) bypass_written <= |(data & `BYPASS);
    if (writes_control) loopback_written <= |(data & `LOOPBACK);
    {bypass, loopback} <= is_abandoned ? 2'b10 : {bypass_written, loopback_written};

    if (writes_command && (data & `DISARMING_COMMANDS)) armed <= 0;
    if (writes_control && loopback_written && !(data & `LOOPBACK)) armed <= 0;
    if (is_abandoned) armed <= 0;
    if (writes_guard) armed <= data == `ARMING_KEY;
    was_allowed <= {was_allowed, armed && !loopback_written && !bypass_written};

    had_carrier <= carrier;
    if (carrier) on_air <= on_air + 1'b1;
    else if (on_air) on_air <= on_air - 1'b1;
    is_cut <= carrier && (is_cut || !was_allowed);
    since_cut <= carrier && is_cut ? since_cut + strobe_tx : 0;

    if (rst) {armed, loopback_written, loopback, was_allowed, on_air, is_cut, since_cut} <= 0;
    if (rst) {bypass_written, bypass} <= 2'b11;
  end

  always @* if (has_started) begin
    only_the_carrier_or_the_host_sends: assert (
      carrier ? run_tx : {run_tx, sample_tx} == (bypass ? {host_run_tx, host_sample_tx} : 0)
    );
    if (carrier && !had_carrier) no_burst_starts_unarmed: assert (was_allowed);
    if (carrier) carrier_ends_on_disarming: assert (since_cut <= `STOP_SAMPLES);
    carrier_ends_within_limit: assert (on_air <= `LIMIT);
  end

  // A burst that began unarmed, or was cut, does not go on the air when the guard is armed later.
  (* hierconn *) wire \dut.tx.sender.run ;
  reg [1:0] was_sending;
  always @(posedge clk) was_sending <= {was_sending, \dut.tx.sender.run };

  always @* if (has_started && carrier && !had_carrier)
    carrier_starts_with_burst: assert (was_sending == 2'b01);

  // Induction needs these ties to the core's own registers. They are proved, not assumed.
  (* hierconn *) wire \dut.control.bypass , \dut.control.loopback , \dut.tx.was_looped ;
  (* hierconn *) wire \dut.tx.guard.armed , \dut.tx.sender.is_cut ;
  (* hierconn *) wire [`TIMER_BITS-1:0] \dut.tx.guard.timer ;
  (* hierconn *) wire [`SAMPLE_BITS-1:0] \dut.tx.sender.samples_left ;
  (* hierconn *) wire [2:0] \dut.tx.sender.fsm_state ;
  localparam IDLE = 0, DONE = 4, SEND = 6, FLUSH = 7;
  reg [`CUT_CLOCKS-2:0] was_armed;
  always @(posedge clk) was_armed <= rst ? 0 : {was_armed, armed};

  always @* if (has_started) begin
    invariant_control: assert (
      \dut.control.bypass == bypass && \dut.control.loopback == loopback
    );
    // The end of a loopback or self-test disarms the guard, and until then it blocks the carrier.
    if (\dut.tx.guard.armed && !\dut.tx.was_looped ) invariant_armed: assert (was_armed);
    invariant_sender: assert (
      \dut.tx.sender.run == (\dut.tx.sender.fsm_state == SEND || \dut.tx.sender.fsm_state == FLUSH)
      && \dut.tx.sender.samples_left <= `STOP_SAMPLES
      && (\dut.tx.sender.samples_left || \dut.tx.sender.fsm_state == IDLE
        || \dut.tx.sender.fsm_state == DONE)
    );
    if (is_cut && \dut.tx.sender.run ) invariant_cut: assert (
      \dut.tx.sender.is_cut && since_cut + \dut.tx.sender.samples_left <= `STOP_SAMPLES
    );
    invariant_timer: assert (on_air <= \dut.tx.guard.timer && \dut.tx.guard.timer <= `LIMIT);
  end
endmodule
