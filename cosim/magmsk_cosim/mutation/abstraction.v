// A techmap file that takes memories and multipliers out of a miter. Both copies must write the
// same, so a read is the same function of the address in both, as a product is of its factors.

// Equal arguments give the same value in both copies. Any others may give anything.
module uninterpreted_function (A, Y);
  parameter A_WIDTH = 1, Y_WIDTH = 1;
  input [A_WIDTH-1:0] A;
  output [Y_WIDTH-1:0] Y;
  (* keep, free *) wire [A_WIDTH-1:0] argument;
  (* keep, free *) wire [Y_WIDTH-1:0] there, elsewhere;
  assign Y = A == argument ? there : elsewhere;
endmodule

module \$mul (A, B, Y);
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
  input [A_WIDTH-1:0] A;
  input [B_WIDTH-1:0] B;
  output [Y_WIDTH-1:0] Y;
  uninterpreted_function #(.A_WIDTH(A_WIDTH + B_WIDTH), .Y_WIDTH(Y_WIDTH)) product (.A({A, B}), .Y(Y));
endmodule

module \$memwr_v2 (CLK, EN, ADDR, DATA);
  parameter MEMID = "", ABITS = 1, WIDTH = 1, CLK_ENABLE = 0, CLK_POLARITY = 0;
  parameter PORTID = 0, PRIORITY_MASK = 0;
  input CLK;
  input [WIDTH-1:0] EN, DATA;
  input [ABITS-1:0] ADDR;
  (* keep, compared *) wire [2*WIDTH+ABITS-1:0] written = {EN, EN & DATA, {ABITS{|EN}} & ADDR};
endmodule

module \$memrd_v2 (CLK, EN, ARST, SRST, ADDR, DATA);
  parameter MEMID = "", ABITS = 1, WIDTH = 1, CLK_ENABLE = 0, CLK_POLARITY = 0;
  parameter TRANSPARENCY_MASK = 0, COLLISION_X_MASK = 0, CE_OVER_SRST = 0;
  parameter ARST_VALUE = 0, SRST_VALUE = 0, INIT_VALUE = 0;
  input CLK, EN, ARST, SRST;
  input [ABITS-1:0] ADDR;
  output [WIDTH-1:0] DATA;
  wire [WIDTH-1:0] word;
  uninterpreted_function #(.A_WIDTH(ABITS), .Y_WIDTH(WIDTH)) read (.A(ADDR), .Y(word));
  reg [WIDTH-1:0] held = 0;
  always @(posedge CLK) if (EN) held <= word;
  assign DATA = CLK_ENABLE ? held : word;
endmodule
