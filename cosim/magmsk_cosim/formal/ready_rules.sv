// What `o__ready` may change within one clock. `miter` holds two copies of the design's logic, in
// the same state and with the same inputs, of which one sees `ready` low and the other high.
module rules;
  wire valid_if_stalled, valid_if_ready, anything_differs;
  miter dut (
    .gold_o__valid(valid_if_stalled), .gate_o__valid(valid_if_ready), .trigger(anything_differs)
  );

  always @* begin
    valid_ignores_ready: assert (valid_if_stalled == valid_if_ready);
    // The next state is compared too, so a sink that waits for `valid` delays nothing.
    if (!valid_if_stalled && !valid_if_ready) never_waits_for_ready: assert (!anything_differs);
  end
endmodule
