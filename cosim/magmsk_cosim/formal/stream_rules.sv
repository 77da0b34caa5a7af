// The rules of the stream `o` over time. Inputs that are left open take any value in any clock.
module rules (input clk, input rst, input ready);
  wire valid;
  wire [`PAYLOAD_BITS-1:0] payload;
  dut dut (.clk(clk), .rst(rst), .o__valid(valid), .o__ready(ready), .o__payload(payload));

  reg has_started = 0;
  always @(posedge clk) has_started <= 1;
  always @* if (!has_started) assume (rst);

  reg was_reset, was_stalled;
  reg [`PAYLOAD_BITS-1:0] offered;
  always @(posedge clk) begin
    was_reset <= rst;
    was_stalled <= valid && !ready && !rst;
    offered <= payload;
  end

  always @* if (has_started) begin
    if (was_reset) valid_is_low_after_reset: assert (!valid);
    if (was_stalled) valid_holds: assert (valid);
    if (was_stalled) payload_holds: assert (payload == offered);
  end
endmodule
