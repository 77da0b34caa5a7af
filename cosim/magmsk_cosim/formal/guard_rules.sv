// The rules of b210_core's carrier. Inputs that are left open take any value in any clock.
module rules (input clk, input rst, input strobe, input [7:0] address, input [31:0] data);
  wire run_tx;
  wire [31:0] sample_tx;
  dut dut (
    .clk(clk), .rst(rst), .set_stb_user(strobe), .set_addr_user(address), .set_data_user(data),
    .run_tx(run_tx), .sample_tx(sample_tx)
  );

  reg has_started = 0;
  always @(posedge clk) has_started <= 1;
  always @* if (!has_started) assume (rst);

  // What the host has asked for, and what has gone out, as seen at the ports alone.
  wire writes_control = strobe && address == `CONTROL;
  wire writes_command = strobe && address == `COMMAND;
  wire writes_guard = strobe && address == `GUARD;
  reg armed, loopback, bypass_written, bypass, had_carrier;
  reg [`STOP_CLOCKS-2:0] was_allowed;
  reg [`TIMER_BITS:0] on_air;  // counts up with the carrier, and down without it
  wire carrier = run_tx && !bypass;

  always @(posedge clk) begin
    if (writes_control) bypass_written <= |(data & `BYPASS);
    if (writes_control) loopback <= |(data & `LOOPBACK);
    bypass <= bypass_written;

    if (on_air == `LIMIT) armed <= 0;
    if (writes_command && (data & `DISARMING_COMMANDS)) armed <= 0;
    if (writes_control && loopback && !(data & `LOOPBACK)) armed <= 0;
    if (writes_guard) armed <= data == `ARMING_KEY;
    was_allowed <= {was_allowed, armed && !loopback};

    had_carrier <= carrier;
    if (carrier) on_air <= on_air + 1'b1;
    else if (on_air) on_air <= on_air - 1'b1;

    if (rst) {armed, loopback, was_allowed, on_air} <= 0;
    if (rst) {bypass_written, bypass} <= 2'b11;
  end

  always @* if (has_started) begin
    if (carrier && !had_carrier) no_burst_starts_unarmed: assert (was_allowed);
    if (carrier && had_carrier) carrier_ends_on_disarming: assert (was_allowed);
    carrier_ends_within_limit: assert (on_air <= `LIMIT);
    if (!run_tx && !bypass) samples_are_zero_without_carrier: assert (sample_tx == 0);
  end

  // A burst that began unarmed, or was cut, does not go on the air when the guard is armed later.
  (* hierconn *) wire \dut.sender.run ;
  reg [1:0] was_sending;
  always @(posedge clk) was_sending <= {was_sending, \dut.sender.run };

  always @* if (has_started && carrier && !had_carrier)
    carrier_starts_with_burst: assert (was_sending == 2'b01);

  // Induction needs these ties to the core's own registers. They are proved, not assumed.
  (* hierconn *) wire \dut.control.bypass , \dut.control.loopback , \dut.was_looped ;
  (* hierconn *) wire \dut.guard.armed ;
  (* hierconn *) wire [`TIMER_BITS-1:0] \dut.guard.timer ;
  (* hierconn *) wire [2:0] \dut.sender.fsm_state ;
  localparam SEND = 6, FLUSH = 7;
  reg loopback_in_force;
  always @(posedge clk) loopback_in_force <= loopback && !rst;

  always @* if (has_started) begin
    invariant_control: assert (
      \dut.control.bypass == bypass && \dut.control.loopback == loopback_in_force
    );
    // The end of a loopback or self-test disarms the guard, and until then it blocks the carrier.
    if (\dut.guard.armed && !\dut.was_looped ) invariant_armed: assert (was_allowed);
    if (\dut.sender.run ) invariant_sender: assert (
      \dut.sender.fsm_state == SEND || \dut.sender.fsm_state == FLUSH
    );
    invariant_timer: assert (on_air <= \dut.guard.timer && \dut.guard.timer <= `LIMIT);
  end
endmodule
