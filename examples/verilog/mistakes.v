// Three mistakes that the wrapper's checks report: the wrong clk, a hasty controller, and an SDA
// that is driven high where it should be let go.
`timescale 1ns / 1ps

module mistakes;
    reg clk = 0;
    always #10 clk = ~clk;

    reg scl = 1, sda = 1;
    wire SDA = sda;

    lp3944_pads chip (
        .clk(clk), .SCL(scl), .SDA(SDA), .RST(1'b1), .A0(1'b0), .A1(1'b0), .A2(1'b0),
        .LED0(), .LED1(), .LED2(), .LED3(), .LED4(), .LED5(), .LED6(), .LED7()
    );

    // The address, the acknowledge, and a low bit from which to make the STOP.
    localparam [9:0] BITS = {7'h60, 1'b0, 1'b1, 1'b0};
    integer n;
    initial begin
        #2000 sda = 0;
        #1000;
        for (n = 9; n >= 0; n = n - 1) begin
            scl = 0;
            #300 sda = BITS[n];
            #700 scl = 1;
            #1500;
        end
        sda = 1;
        #1000 $finish;
    end
endmodule
