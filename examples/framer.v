// `framer` in Verilog-2001, with the block's own name and ports:
//
//     magmsk cosim framer --dut examples/framer.v
module framer (
    input clk, rst,
    input i__valid, output i__ready, input [8:0] i__payload,   // {last, byte}
    output o__valid, input o__ready, output [3:0] o__payload,  // {last, in_block, block, phase}
    output dropped
);
  localparam LOAD = 0, CHECK = 1, PREAMBLE = 2, PAYLOAD = 3, CRC = 4, TAIL = 5;
  localparam FEWEST_BYTES = 5, MOST_BYTES = 133, MOST_BITS = 1232;
  // The lowest bit goes first.
  localparam [39:0] RAMP_AND_PREAMBLE = 40'h7e_aaaaaa_aa;
  localparam [15:0] FLAG_AND_RAMP = 16'haa_7e;

  reg [2:0] state, ones;
  reg [7:0] payload[0:255];
  reg [7:0] length;
  reg [10:0] index, block_bits;
  reg [15:0] crc;
  reg level;
  reg is_dry_run;  // the first pass sends nothing, and finds whether the stuffed block fits
  reg [1:0] block_history;

  wire is_stuffed = ones == 5;
  wire in_body = state == PAYLOAD || state == CRC;
  reg data, ends_state;
  always @*
    case (state)
      PREAMBLE: {data, ends_state} = {RAMP_AND_PREAMBLE[index[5:0]], index == 39};
      PAYLOAD: {data, ends_state} = {payload[index[10:3]][index[2:0]], index == 8 * length - 1};
      CRC: {data, ends_state} = {!crc[index[3:0]], index == 15};
      default: {data, ends_state} = {FLAG_AND_RAMP[index[3:0]], index == 15};
    endcase

  // NRZI: a 0 changes the level. The code block runs on into the flag, to a whole number of bytes.
  wire sent = data && !is_stuffed;
  wire phase = level ^ !sent, block = block_history[1] ^ !sent;
  wire in_block = in_body || is_stuffed || block_bits[2:0] != 0;
  wire last = state == TAIL && ends_state;
  wire is_framing = state >= PREAMBLE;

  assign i__ready = state == LOAD;
  assign dropped = state == CHECK && (length < FEWEST_BYTES || length > MOST_BYTES)
      || last && block_bits > MOST_BITS;
  assign o__valid = is_framing && !is_dry_run;
  assign o__payload = {last, in_block, block && in_block, phase};

  always @(posedge clk) begin
    if (i__valid && i__ready) begin
      payload[length] <= i__payload[7:0];
      if (length <= MOST_BYTES) length <= length + 1;
      if (i__payload[8]) state <= CHECK;
      is_dry_run <= 1;
    end
    if (state == CHECK) begin
      {index, ones, block_bits, level, block_history} <= 0;
      crc <= 16'hffff;
      state <= PREAMBLE;
    end
    if (is_framing && (is_dry_run || o__ready)) begin
      level <= phase;
      ones <= in_body && sent ? ones + 1 : 0;
      if (in_block) {block_history, block_bits} <= {block_history[0], block, block_bits + 11'd1};
      if (!is_stuffed) begin
        if (state == PAYLOAD) crc <= crc >> 1 ^ (crc[0] ^ data ? 16'h8408 : 16'h0);
        index <= ends_state ? 0 : index + 1;
        if (ends_state) state <= state + 1;
      end
      if (last) begin
        state <= CHECK;
        is_dry_run <= 0;
      end
    end
    if (rst || dropped || o__valid && o__ready && last) begin
      state <= LOAD;
      length <= 0;
    end
  end
endmodule
