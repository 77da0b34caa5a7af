// Gives blind_receiver a block's ports. Each burst on `i` is a stream of its own, after a reset:
// its samples come as fast as the receiver is hungry, count up from `time`, and are followed by
// `silence` zeros. The records' bytes leave on `o`, and then the counts of the three pulses.
module blind_receiver_adapter (
    input clk, rst,
    output dropped,
    input setup__valid, output setup__ready, input [47:0] setup__payload,
    input i__valid, output i__ready, input [2*$rail:0] i__payload,
    output o__valid, input o__ready, output [10:0] o__payload
);
  localparam SETUP = 0, SAMPLES = 1, SILENCE = 2, SETTLE = 3, COUNTS = 4;
  localparam [1:0] COUNT = 2;

  reg [2:0] state;
  reg [31:0] now;
  reg [15:0] silence;
  reg [7:0] founds, faileds, droppeds;
  reg [1:0] count;

  wire hungry, idle, found, failed, gave_up, byte_valid;
  wire [8:0] record_byte;
  wire strobe = hungry && (state == SAMPLES ? i__valid : state == SILENCE && silence != 0);
  wire [2*$rail-1:0] sample = state == SILENCE ? 0 : i__payload[2*$rail-1:0];

  blind_receiver receiver (
      .clk(clk), .rst(rst || state == SETUP),
      .strobe(strobe), .i(sample[2*$rail-1:$rail]), .q(sample[$rail-1:0]), .\time (now),
      .o__valid(byte_valid), .o__ready(o__ready), .o__payload(record_byte),
      .found(found), .failed(failed), .dropped(gave_up), .idle(idle), .hungry(hungry));

  assign dropped = 0;
  assign setup__ready = state == SETUP;
  assign i__ready = state == SAMPLES && hungry;
  assign o__valid = state == COUNTS || byte_valid;
  assign o__payload = state != COUNTS ? record_byte
      : {count == 2, COUNT, count == 0 ? founds : count == 1 ? faileds : droppeds};

  always @(posedge clk) begin
    now <= now + strobe;
    founds <= founds + found;
    faileds <= faileds + failed;
    droppeds <= droppeds + gave_up;
    case (state)
      SETUP: begin
        {silence, now} <= setup__payload;
        {founds, faileds, droppeds, count} <= 0;
        if (setup__valid) state <= SAMPLES;
      end
      SAMPLES: if (strobe && i__payload[2*$rail]) state <= SILENCE;
      SILENCE: if (silence == 0) state <= SETTLE; else silence <= silence - strobe;
      SETTLE: if (idle) state <= COUNTS;
      COUNTS: if (o__ready) {state, count} <= {count == 2 ? SETUP[2:0] : state, count + 2'd1};
    endcase
    if (rst) state <= SETUP;
  end
endmodule
