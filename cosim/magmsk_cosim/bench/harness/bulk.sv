// Logs what a block does on the `stream_player`, so that Python can sleep through a run.
// Macros: those of wiring.vh. If the block has a sequencer, SEQUENCER is its path and
// TRACE_INSTRUCTIONS the length of its trace.
module harness (input logic clk /*verilator public_flat_rd*/, output logic needs_cocotb);
  // The same numbers as `Event` in recording.py. The player has those of a part's endings.
  localparam byte PART = 0, OUTPUT = 1, FIRST_INPUT = 2, DROPPED = 3;
  localparam byte TRACE = 7, OPERANDS = 8, FAULT = 9, HANDSHAKES = 13;

  // The cocotb test starts each part with a reset, and sleeps until it is done.
  logic rst /*verilator public_flat_rw*/ = 0;
  int part /*verilator public_flat_rw*/ = 0;
  logic done /*verilator public_flat_rw*/ = 1;
  logic passed /*verilator public_flat_rw*/ = 0;
  assign needs_cocotb = done || rst;

`include "wiring.vh"

  longint clock = 0, waves_from = -1;
  int log;
  // The order of `HANDSHAKES` in recording.py, from bit 0 up.
  wire [5:0] handshakes = {o_ready, o_valid, i_ready, i_valid, setup_ready, setup_valid};
  bit [5:0] noted = 0;
  bit notes_handshakes = $test$plusargs("handshakes");
  initial begin
    log = $fopen("log.hex", "w");
    void'($value$plusargs("waves_from=%d", waves_from));
  end
  final $fclose(log);

  task note(byte kind, logic [63:0] word);
    $fwrite(log, "%h", {kind, clock[39:0], word});
  endtask

`ifdef SEQUENCER
  logic [15:0] address;
  logic [7:0] fault;
  sequencer_monitor monitor (
      .a(`SEQUENCER.a), .b(`SEQUENCER.b), .counter(`SEQUENCER.counter), .live(`SEQUENCER.live),
      .address, .fault);

  // A ring of the last addresses executed. An instruction that waits is entered once.
  logic [15:0] ring[`TRACE_INSTRUCTIONS];
  logic [$clog2(`TRACE_INSTRUCTIONS)-1:0] newest = 0;
  initial foreach (ring[n]) ring[n] = '1;
  always @(negedge clk)
    if (`SEQUENCER.live && address != ring[newest]) begin
      newest++;
      ring[newest] = address;
    end

  task note_trace;
    logic [63:0] four;
    for (int n = 1; n <= `TRACE_INSTRUCTIONS; n++) begin
      four = {four[47:0], ring[$bits(newest)'(newest + n)]};
      if (n % 4 == 0) note(TRACE, four);
    end
  endtask
`else
  task note_trace;
  endtask
`endif

  task finish(byte kind);
    note_trace;
    note(kind, 64'(taken));
    passed <= kind == player.END && mismatches == 0;
    done <= 1;
  endtask

  always @(posedge clk) begin
    clock <= clock + 1;
`ifdef WAVES
    if (clock == waves_from) begin
      $dumpfile("waves.vcd");
      $dumpvars;
    end
`endif
    if (rst) begin
      note(PART, 0);
      done <= 0;
    end else if (!done) begin
      if (ending != player.RUNNING) finish(ending);
      else begin
        if (notes_handshakes && handshakes != noted) note(HANDSHAKES, 64'(handshakes));
        noted <= handshakes;
        if (i_valid && i_ready && taken == 0) note(FIRST_INPUT, 0);
        if (dropped) note(DROPPED, 0);
        if (o_valid && o_ready) begin
          note(OUTPUT, 64'(o_payload));
          note_trace;
        end
`ifdef SEQUENCER
        if (fault != 0) begin
          note(OPERANDS, {`SEQUENCER.a, `SEQUENCER.b});
          note(FAULT, 64'(fault));
          finish(FAULT);
        end
`endif
      end
    end
  end
endmodule
