// Feeds a block from files and logs what it does, so that Python can sleep through a run.
// Macros: BLOCK, HANG_CLOCKS, I_WIDTH, O_WIDTH, and SETUP_WIDTH if the block has that stream.
// If the block has a sequencer, SEQUENCER is its path and TRACE_INSTRUCTIONS the length of its trace.

// Each record of the file is 16 bits of idle clocks, then the 64-bit word to offer after them.
module harness_source #(parameter int WIDTH = 1, parameter NAME = "") (
    input logic clk, rst,
    input int part,
    input logic [63:0] junk,
    input logic ready,
    output logic valid = 0,
    output logic exhausted = 0,
    output logic [WIDTH-1:0] payload = 0
);
  int file = 0;
  logic [79:0] record;
  logic holding, at_end;

  always @(posedge clk) begin
    if (rst) begin
      if (file != 0) $fclose(file);
      file = $fopen($sformatf("%0d.%s.bin", part, NAME), "rb");
      {holding, at_end} = 0;
    end else begin
      if (holding && record[79:64] != 0) record[79:64]--;
      if (valid && ready) holding = 0;
      if (!holding && !at_end) begin
        holding = $fread(record, file) == 10;
        at_end = !holding;
      end
    end
    valid <= holding && record[79:64] == 0;
    // Junk between words exposes a block that ignores valid.
    payload <= holding && record[79:64] == 0 ? record[WIDTH-1:0] : junk[WIDTH-1:0];
    exhausted <= at_end;
  end
endmodule

module harness;
  // The same numbers as `Event` in recording.py.
  localparam byte PART = 0, OUTPUT = 1, FIRST_INPUT = 2, DROPPED = 3, WITHDRAWN = 4, HANG = 5, END = 6;
  localparam byte TRACE = 7, OPERANDS = 8, FAULT = 9;
  localparam int HANG_CLOCKS = `HANG_CLOCKS;
  localparam int LINGER_CLOCKS = 2_000;  // watching for words after the last one expected

  // Set by the cocotb test for each part of a run. A part begins with a reset.
  logic rst /*verilator public_flat_rw*/ = 0;
  logic stalls /*verilator public_flat_rw*/ = 0;
  int part /*verilator public_flat_rw*/ = -1;
  int inputs_due /*verilator public_flat_rw*/;
  int outputs_due /*verilator public_flat_rw*/;
  int cut_after /*verilator public_flat_rw*/;  // clocks from what is due to a cut; -1 for no cut
  logic done /*verilator public_flat_rw*/ = 0;

  logic clk /*verilator public_flat_rw*/ = 0;
  always #5 clk = ~clk;

  logic [63:0] random;
  initial begin
    void'($value$plusargs("seed=%d", random));
    random = (2 * random + 1) * 64'h9e3779b97f4a7c15;
  end
  wire [63:0] xorshifted = random ^ (random << 7);
  always @(posedge clk) random <= xorshifted ^ (xorshifted >> 9);

  logic i_valid, i_ready, i_exhausted, setup_exhausted, o_valid, o_ready = 0, dropped;
  logic [`I_WIDTH-1:0] i_payload;
  logic [`O_WIDTH-1:0] o_payload;
  harness_source #(`I_WIDTH, "i") i_source (
      .clk, .rst, .part, .junk(random),
      .ready(i_ready), .valid(i_valid), .exhausted(i_exhausted), .payload(i_payload));
`ifdef SETUP_WIDTH
  logic setup_valid, setup_ready;
  logic [`SETUP_WIDTH-1:0] setup_payload;
  harness_source #(`SETUP_WIDTH, "setup") setup_source (
      .clk, .rst, .part, .junk(random),
      .ready(setup_ready), .valid(setup_valid), .exhausted(setup_exhausted), .payload(setup_payload));
`else
  assign setup_exhausted = 1;
`endif

  `BLOCK dut (
      .clk, .rst, .dropped,
`ifdef SETUP_WIDTH
      .setup__valid(setup_valid), .setup__ready(setup_ready), .setup__payload(setup_payload),
`endif
      .i__valid(i_valid), .i__ready(i_ready), .i__payload(i_payload),
      .o__valid(o_valid), .o__ready(o_ready), .o__payload(o_payload));

  longint clock = 0, waves_from = -1;
  int log, inputs, outputs, silent, overdue;
  logic [1:0] stall_pattern = 0;
  logic was_stalled = 0;
  logic [`O_WIDTH-1:0] stalled_payload;
  wire has_all_due = inputs >= inputs_due && outputs >= outputs_due;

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
    note(kind, 64'(inputs));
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
    if (clock[5:0] == 0) stall_pattern <= random[9:8];
    case (stalls ? stall_pattern : 0)
      0: o_ready <= 1;
      1: o_ready <= random[0];
      2: o_ready <= random[3:0] == 0;
      3: o_ready <= o_valid && !o_ready;  // a sink may wait for valid
    endcase
    was_stalled <= o_valid && !o_ready && !rst;
    stalled_payload <= o_payload;

    if (rst) begin
      note(PART, 0);
      {inputs, outputs, silent, overdue, done} <= 0;
    end else if (part >= 0 && !done) begin
      silent <= silent + 1;
      if (i_valid && i_ready) begin
        if (inputs == 0) note(FIRST_INPUT, 0);
        inputs <= inputs + 1;
        silent <= 0;
      end
      if (o_valid && o_ready) begin
        note(OUTPUT, 64'(o_payload));
        note_trace;
        outputs <= outputs + 1;
        silent <= 0;
      end
      if (dropped) note(DROPPED, 0);
      if (has_all_due && (cut_after >= 0 || i_exhausted && setup_exhausted)) overdue <= overdue + 1;

`ifdef SEQUENCER
      if (fault != 0) begin
        note(OPERANDS, {`SEQUENCER.a, `SEQUENCER.b});
        note(FAULT, 64'(fault));
        finish(FAULT);
      end else
`endif
      if (was_stalled && (!o_valid || o_payload != stalled_payload)) finish(WITHDRAWN);
      else if (silent > HANG_CLOCKS) finish(HANG);
      else if (cut_after >= 0 ? has_all_due && overdue >= cut_after
                              : overdue > LINGER_CLOCKS || outputs > outputs_due) finish(END);
    end
  end
endmodule
