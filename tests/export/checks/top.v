// A user's design, in which flip-flops drive and read the chips' pins.
module top(input clk, input [1:0] next, output reg seen);
  reg scl, pull;
  tri1 SDA = pull ? 1'b0 : 1'bz;
  always @(posedge clk) {scl, pull, seen} <= {next ^ {scl, pull}, SDA};
  lp3944_pads first(.clk(clk), .SCL(scl), .SDA(SDA)), second(.clk(clk), .SDA(SDA));
  lm27965_pads third(.clk(clk), .SCL(scl), .SDIO(SDA));
  lm2791_l_pads fourth(.clk(clk), .SD(pull));
endmodule
