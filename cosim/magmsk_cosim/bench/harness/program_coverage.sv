// Notes what a sequencer does at each address, and writes that to the file +program_coverage.
`ifdef SEQUENCER
module program_coverage (input logic clk, playing, live, input logic [15:0] address);
  // The same numbers as `Seen` in program_coverage.py.
  localparam bit [2:0] RAN = 1, WENT_ON = 2, JUMPED = 4;
  // An instruction's target has 12 bits.
  bit [2:0] seen[1 << 12];
  // -1 after a reset, which is no jump.
  int previous = -1;

  always @(posedge clk)
    if (!playing) previous = -1;
    else if (live && address != previous) begin
      seen[address] |= RAN;
      if (previous >= 0) seen[previous] |= address == previous + 1 ? WENT_ON : JUMPED;
      previous = address;
    end

  string file;
  final if ($value$plusargs("program_coverage=%s", file)) $writememh(file, seen);
endmodule

bind harness program_coverage counts (
    .clk, .playing(!rst && !done), .live(`SEQUENCER.live), .address);
`endif
