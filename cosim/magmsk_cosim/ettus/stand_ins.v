// For the Xilinx macros and netlists in Ettus's design. Both of its clocks are one here.

module MULT_MACRO #(parameter DEVICE = "", LATENCY = 1, WIDTH_A = 18, WIDTH_B = 18) (
    input CLK, CE, RST,
    input signed [WIDTH_A-1:0] A, input signed [WIDTH_B-1:0] B,
    output reg signed [WIDTH_A+WIDTH_B-1:0] P
);
  always @(posedge CLK) if (RST) P <= 0; else if (CE) P <= A * B;
endmodule

module axi_fifo_2clk #(parameter WIDTH = 1, SIZE = 0) (
    input reset, i_aclk, o_aclk,
    input i_tvalid, output i_tready, input [WIDTH-1:0] i_tdata,
    output reg o_tvalid, input o_tready, output reg [WIDTH-1:0] o_tdata
);
  assign i_tready = !o_tvalid;
  always @(posedge o_aclk)
    if (reset) o_tvalid <= 0;
    else if (o_tvalid) o_tvalid <= !o_tready;
    else {o_tvalid, o_tdata} <= {i_tvalid, i_tdata};
endmodule

// A half-band decimator for I and Q, with the checkout's coefficients. It lacks the netlist's
// pipeline, whose few clocks are a small part of a sample.
`define DECIMATOR(name) \
module name ( \
    input clk, sclr, ce, nd, coef_ld, coef_we, input [17:0] coef_din, input [23:0] din_1, din_2, \
    output rfd, rdy, output reg data_valid, output reg [46:0] dout_1, dout_2 \
); \
  localparam TAPS = $count; \
  localparam [18*TAPS-1:0] COEFFICIENTS = {$coefficients}; \
  reg [23:0] past_1[0:63], past_2[0:63]; \
  reg [5:0] newest; \
  reg signed [46:0] sum_1, sum_2; \
  integer tap; \
  assign {rfd, rdy} = {1'b1, data_valid}; \
  always @(posedge clk) begin \
    data_valid <= ce && nd && newest[0]; \
    if (ce && nd) begin \
      past_1[newest] = din_1; \
      past_2[newest] = din_2; \
      {sum_1, sum_2} = 0; \
      for (tap = 0; tap < TAPS; tap = tap + 1) begin \
        sum_1 = sum_1 + $$signed(past_1[newest - tap[5:0]]) * $$signed(COEFFICIENTS[18*tap +: 18]); \
        sum_2 = sum_2 + $$signed(past_2[newest - tap[5:0]]) * $$signed(COEFFICIENTS[18*tap +: 18]); \
      end \
      if (newest[0]) {dout_1, dout_2} <= {sum_1, sum_2}; \
      newest <= newest + 1; \
    end \
  end \
endmodule

`DECIMATOR(hbdec1)
`DECIMATOR(hbdec2)
