// `conv_encoder` in SystemVerilog, with AXI4-Stream's names and an asynchronous active-low reset:
//
//     magmsk cosim conv_encoder --dut examples/axis_conv_encoder.sv --top axis_conv_encoder \
//         --port-map examples/axis_conv_encoder.toml
module axis_conv_encoder #(parameter int MOST_BITS = 256) (
    input  logic aclk, aresetn,
    input  logic s_axis_tvalid, s_axis_tlast,
    input  logic [7:0] s_axis_tdata,
    output logic s_axis_tready,
    output logic m_axis_tvalid, m_axis_tlast,
    output logic [7:0] m_axis_tdata,
    input  logic m_axis_tready
);
  localparam int MEMORY = 8, COLUMNS = 32;
  localparam logic [MEMORY:0] FEEDBACK = 9'o753, FEEDFORWARD = 9'o561;

  enum logic [1:0] {ENCODE, TAIL, SEND} state;
  logic [MEMORY-1:0] delays;  // the newest bit is the highest, as in the polynomials
  logic interleaver[MOST_BITS+2*MEMORY];  // the tail's input bits, then all parity bits
  logic [10:0] length, sent;
  logic [2:0] tail_step;
  logic [4:0] column;
  logic [5:0] row;

  // In the tail the input equals the feedback, so zeros shift in.
  wire feedback = ^(delays & FEEDBACK[MEMORY-1:0]);
  wire newest = state == ENCODE && s_axis_tdata[0] ^ feedback;
  wire parity = ^({newest, delays} & FEEDFORWARD);

  // Written by rows after some null bits, and read by columns in bit-reversed order.
  wire [10:0] stored = length + 2 * MEMORY;
  wire [4:0] nulls = 5'(-stored), reversed = {<<{column}};
  wire [10:0] position = {row, reversed};
  wire is_null = position < nulls;

  assign s_axis_tready = state == ENCODE;
  assign m_axis_tvalid = state == SEND && !is_null;
  assign m_axis_tdata = 8'(interleaver[position-nulls]);
  assign m_axis_tlast = sent == length - 1;

  always_ff @(posedge aclk) begin
    if (state == ENCODE) interleaver[MEMORY+length] <= parity;
    if (state == TAIL) begin
      interleaver[tail_step] <= feedback;
      interleaver[MEMORY+length+tail_step] <= parity;
    end
  end

  always_ff @(posedge aclk or negedge aresetn)
    if (!aresetn) begin
      state <= ENCODE;
      {delays, length, sent, tail_step, column, row} <= '0;
    end else
      case (state)
        ENCODE:
          if (s_axis_tvalid) begin
            delays <= {newest, delays[MEMORY-1:1]};
            length <= length + 1;
            if (s_axis_tlast) state <= TAIL;
          end
        TAIL: begin
          delays <= delays >> 1;
          tail_step <= tail_step + 1;
          if (tail_step == MEMORY - 1) state <= SEND;
        end
        default:
          if (is_null || m_axis_tready) begin
            row <= row + 1;
            if (row == (stored - 1) / COLUMNS) {column, row} <= {column + 5'd1, 6'd0};
            if (!is_null) sent <= sent + 1;
            if (!is_null && m_axis_tlast) begin
              state <= ENCODE;
              {length, sent, column, row} <= '0;
            end
          end
      endcase
endmodule
