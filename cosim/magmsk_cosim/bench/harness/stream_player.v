// Plays vectors to a block and checks what comes back, in Verilog-2001. stream_player.vhd is its twin.
// A reset starts one part of the plan, whose columns docs/vectors.md explains.

// The type of a memory that is read from a file.
`ifndef FILE_MEMORY
`define FILE_MEMORY reg
`endif

// Offers `count` words of a file from `first` on. A burst ends with its top bit set.
module stream_source #(parameter WIDTH = 1, WORDS = 1, FILE = "", IS_SETUP = 0) (
    input clk, rst,
    input [31:0] first, count, gaps, pause, interval, serial, random,
    input may_begin,  // the earlier bursts are through the block
    input ready,
    output reg valid = 0,
    output reg [WIDTH-1:0] payload = 0,
    output reg [31:0] taken = 0,
    output reg [31:0] bursts = 0,
    output reg is_pausing = 0
);
  `FILE_MEMORY [WIDTH-1:0] words[0:WORDS-1];
  initial if (FILE != "") $readmemh(FILE, words);

  reg [31:0] next = 0, gap = 0;
  reg begins = 0, is_held = 1, offers;
  wire moves = valid && ready === 1'b1;

  always @(posedge clk) begin
    if (rst || moves) begin
      begins = rst || IS_SETUP || payload[WIDTH-1];
      next = rst ? 0 : next + 1;
      bursts <= rst ? 0 : bursts + begins;
      is_held = begins && (serial || gaps && random[1:0] == 0);
      gap = begins && serial ? interval + 64 : interval;
      if (gaps && next < count) begin
        if (next == count / 2 && pause) gap = gap + pause;
        else if (random[11:2] == 0 || random[3:2] == 0 && (begins || words[first+next] >> WIDTH-1))
          gap = gap + 256 + random[19:12];
        else if (random[26:20] == 0) gap = gap + 60;
        else if (random[26:20] < 8) gap = gap + 7;
        else if (random[26:20] < 50) gap = gap + 1 + random[27];
      end
    end else if (is_held) is_held = !may_begin;
    else if (gap != 0) gap = gap - 1;

    offers = next < count && !is_held && gap == 0;
    valid <= offers;
    // Junk between words exposes a block that ignores valid.
    payload <= offers && FILE != "" ? words[first+next] : {~random, random};
    taken <= next;
    is_pausing <= !is_held && gap != 0;
  end
endmodule

module stream_player #(
    parameter SETUP_WIDTH = 1, SETUP_WORDS = 1, SETUP_FILE = "",
    parameter I_WIDTH = 1, I_WORDS = 1, I_FILE = "",
    parameter O_WIDTH = 1, O_WORDS = 1, O_FILE = "",
    parameter [63:0] O_MASK = -1,  // the bits that are compared
    parameter PARTS = 1, PLAN_FILE = ""
) (
    input clk, rst,
    input [31:0] part,
    output setup_valid, input setup_ready, output [SETUP_WIDTH-1:0] setup_payload,
    output i_valid, input i_ready, output [I_WIDTH-1:0] i_payload,
    input o_valid, output reg o_ready = 0, input [O_WIDTH-1:0] o_payload,
    input dropped,
    output reg [7:0] ending = 0,
    output [31:0] taken,
    output reg [31:0] given = 0,
    output reg [31:0] mismatches = 0,
    output reg [31:0] wrong_at = 0,  // the first wrong word's place in O_FILE
    output reg [O_WIDTH-1:0] wrong = 0,
    output reg [O_WIDTH-1:0] right = 0
);
  // How a part ended. The same numbers as `Event` in recording.py.
  localparam RUNNING = 0, WITHDRAWN = 4, HANG = 5, END = 6, EXTRA = 10, UNKNOWN = 11, DROP = 12;
  localparam WAITS_FOR_VALID = 2, STOPS_ONCE_DUE = 3, COLUMNS = 18;

  reg [31:0] plan[0:PARTS*COLUMNS-1];
  `FILE_MEMORY [O_WIDTH-1:0] wanted[0:O_WORDS-1];
  initial $readmemh(PLAN_FILE, plan);
  initial $readmemh(O_FILE, wanted);

  wire [31:0] row = part * COLUMNS;
  wire [31:0] first_burst = plan[row], bursts = plan[row+1], first_input = plan[row+2];
  wire [31:0] inputs = plan[row+3], first_output = plan[row+4], outputs = plan[row+5];
  wire [31:0] drops = plan[row+6], gaps = plan[row+7], stalls = plan[row+8], pause = plan[row+9];
  wire [31:0] interval = plan[row+10], serial = plan[row+11], seed = plan[row+12];
  wire [31:0] is_cut = plan[row+13], inputs_due = plan[row+14], outputs_due = plan[row+15];
  wire [31:0] linger = plan[row+16], timeout = plan[row+17];

  // Marsaglia's xorshift, so that every simulator gives the same traffic.
  reg [31:0] state = 1, shifted;
  wire [31:0] random = rst ? seed : state;
  always @(posedge clk) begin
    shifted = random ^ random << 13;
    shifted = shifted ^ shifted >> 17;
    state <= shifted ^ shifted << 5;
  end

  reg [31:0] bursts_out = 0, drops_seen = 0;
  wire [31:0] setups, bursts_in;
  wire [31:0] through = bursts_out + drops_seen;
  wire setup_pauses, i_pauses;
  stream_source #(SETUP_WIDTH, SETUP_WORDS, SETUP_FILE, 1) setup_source (
      .clk(clk), .rst(rst), .first(first_burst), .count(bursts), .gaps(gaps), .pause(32'd0),
      .interval(32'd0), .serial(serial), .random({random[15:0], random[31:16]}),
      .may_begin(through >= setups && bursts_in >= setups), .ready(setup_ready),
      .valid(setup_valid), .payload(setup_payload), .taken(setups), .bursts(),
      .is_pausing(setup_pauses));
  stream_source #(I_WIDTH, I_WORDS, I_FILE, 0) i_source (
      .clk(clk), .rst(rst), .first(first_input), .count(inputs), .gaps(gaps), .pause(pause),
      .interval(interval), .serial(serial), .random(random),
      .may_begin(through >= bursts_in && (!serial || setups > bursts_in)), .ready(i_ready),
      .valid(i_valid), .payload(i_payload), .taken(taken), .bursts(bursts_in),
      .is_pausing(i_pauses));

  // The sink. A long stall counts from `valid`, and is likeliest at the end of a burst.
  wire moves = o_valid === 1'b1 && o_ready;
  reg [31:0] next, stall = 0;
  reg [1:0] style = 0;
  always @(posedge clk) begin
    next = rst ? 0 : given + moves;
    if (rst || moves) begin
      stall = 0;
      if (stalls && next < outputs) begin
        if (pause && (next == 0 || next == outputs / 2)) stall = pause;
        else if (random[31:22] == 0 || random[23:22] == 0 && ends_soon(first_output + next))
          stall = 256 + random[15:8];
      end
    end else if (stall != 0 && o_valid) stall = stall - 1;
    if (rst || random[21:16] == 0) style = random[9:8];

    if (!stalls || next >= outputs) o_ready <= 1;
    else if (stalls == STOPS_ONCE_DUE) o_ready <= next < outputs_due;
    else if (stall != 0) o_ready <= 0;
    else if (stalls == WAITS_FOR_VALID || style == 3) o_ready <= !rst && o_valid && !o_ready;
    else o_ready <= style == 0 || random[4] && (style == 1 || random[7:5] == 0);
  end

  function ends_soon(input [31:0] at);
    integer ahead;
    begin
      ends_soon = 0;
      for (ahead = 0; ahead < 3; ahead = ahead + 1)
        if (!ends_soon) ends_soon = wanted[at+ahead][O_WIDTH-1];
    end
  endfunction

  // The checks.
  wire [O_WIDTH-1:0] due = wanted[first_output+given], got = o_payload & O_MASK;
  wire is_unknown = ^{o_valid, dropped, i_valid & i_ready, setup_valid & setup_ready} === 1'bx
      || o_valid && ^got === 1'bx;
  wire is_busy = moves || i_valid && i_ready || dropped || i_pauses || setup_pauses;
  // Once the sink has stopped for good, the block may take no more input.
  wire is_stopped = stalls == STOPS_ONCE_DUE && o_valid && !o_ready;
  wire has_all_due = (taken >= inputs_due || is_stopped) && given >= outputs_due
      && (is_cut || setups == bursts && drops_seen == drops);
  reg has_begun = 0, was_stalled = 0;
  reg [O_WIDTH-1:0] stalled_word = 0;
  reg [31:0] silent = 0, overdue = 0;

  always @(posedge clk) begin
    was_stalled <= !rst && o_valid && !o_ready;
    stalled_word <= got;
    if (rst) begin
      has_begun <= 1;
      {ending, given, mismatches, bursts_out, drops_seen, silent, overdue} <= 0;
    end else if (has_begun && ending == RUNNING) begin
      silent <= is_busy || o_valid ? 0 : silent + 1;
      overdue <= overdue + has_all_due;
      drops_seen <= drops_seen + dropped;
      if (moves) given <= given + 1;
      if (moves && given < outputs) begin
        bursts_out <= bursts_out + due[O_WIDTH-1];
        if (got !== (due & O_MASK[O_WIDTH-1:0])) begin
          if (mismatches == 0) {wrong_at, wrong, right} <= {first_output + given, got, due};
          mismatches <= mismatches + 1;
        end
      end
      if (is_unknown) ending <= UNKNOWN;
      else if (was_stalled && (!o_valid || got != stalled_word)) ending <= WITHDRAWN;
      else if (moves && given == outputs) ending <= EXTRA;
      else if (dropped && drops_seen == drops) ending <= DROP;
      else if (has_all_due && overdue >= linger) ending <= END;
      else if (!has_all_due && silent > (mismatches ? timeout / 32 : timeout)) ending <= HANG;
    end
  end
endmodule
