// EN goes from 0, and then from 1, to `LEVEL for longer than the delay, and then to 1.
// Is the delay over just before its time, and after it?
`timescale 1ns / 1ps
module bench;
  reg clk = 0, EN = 0;
  always #41.667 clk = ~clk;
  tps65191_pads #(.DLY_US(10)) pads(.clk(clk), .EN(EN), .STV(1'b0), .CPV1(1'b0),
                                    .CPV2(1'b0), .CPV3(1'b0));
  initial begin
    repeat (2) begin
      #1000 EN = `LEVEL;
      #20000 EN = 1;
      #9900 $write("%b", pads.dly_done);
      #900 $write("%b", pads.dly_done);
    end
    $finish;
  end
endmodule
