// A techmap file that takes the RAMs out of a miter. Both copies must write the same, so their
// contents are equal, and a read is then the same function of the address in both.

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
  // These become free inputs. Equal addresses read the same; any others may read anything.
  (* keep, free *) wire [ABITS-1:0] address;
  (* keep, free *) wire [WIDTH-1:0] there, elsewhere;
  wire [WIDTH-1:0] word = ADDR == address ? there : elsewhere;
  reg [WIDTH-1:0] held = 0;
  always @(posedge CLK) if (EN) held <= word;
  assign DATA = CLK_ENABLE ? held : word;
endmodule
