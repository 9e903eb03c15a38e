// The LP3944 in a plain Verilog testbench: pull-ups, an I2C controller made of tasks, no Python.
`timescale 1ns / 1ps

module bench;
    reg clk = 0;
    always #41.667 clk = ~clk;

    reg scl = 1, sda_low = 0;
    tri1 SDA = sda_low ? 1'b0 : 1'bz;
    tri1 [7:0] LED;

    lp3944_pads chip (
        .clk(clk), .SCL(scl), .SDA(SDA), .RST(1'b1), .A0(1'b1), .A1(1'b0), .A2(1'b0),
        .LED0(LED[0]), .LED1(LED[1]), .LED2(LED[2]), .LED3(LED[3]),
        .LED4(LED[4]), .LED5(LED[5]), .LED6(LED[6]), .LED7(LED[7])
    );
    localparam [6:0] ADDRESS = 7'h61;

    integer failures = 0;
    task check(input holds, input [8*40-1:0] what);
        if (holds !== 1'b1) begin
            $display("FAIL at %0.0f ns: %0s", $realtime, what);
            failures = failures + 1;
        end
    endtask

    // One clock at 400 kHz, from its falling edge on.
    task clock(input sent, output received);
        begin
            scl = 0;
            #300 sda_low = !sent;
            #1200 scl = 1;
            received = SDA;
            #1000;
        end
    endtask

    reg ignored;
    task start(input repeated);
        begin
            if (repeated) clock(1, ignored);
            #1500 sda_low = 1;
            #1000;
        end
    endtask

    task stop;
        begin
            clock(0, ignored);
            sda_low = 0;
        end
    endtask

    // Eight bits and the acknowledge. To read, send 8'hFF.
    task exchange(input [7:0] sent, output [7:0] received, output acknowledged);
        integer n;
        begin
            for (n = 7; n >= 0; n = n - 1) clock(sent[n], received[n]);
            clock(1, acknowledged);
            acknowledged = !acknowledged;
        end
    endtask

    task send(input [7:0] value);
        reg [7:0] echo;
        reg acknowledged;
        begin
            exchange(value, echo, acknowledged);
            check(acknowledged, "an acknowledge");
        end
    endtask

    task write(input [7:0] register, input [7:0] value);
        begin
            start(0); send({ADDRESS, 1'b0}); send(register); send(value); stop;
        end
    endtask

    task read(input [7:0] register, output [7:0] value);
        begin
            start(0); send({ADDRESS, 1'b0}); send(register);
            start(1); send({ADDRESS, 1'b1}); exchange(8'hFF, value, ignored); stop;
        end
    endtask

    reg [7:0] levels;
    realtime lit, dark;
    initial begin
        write(8'h07, 8'h40);  // LED7 on.
        read(8'h00, levels);
        check(levels == 8'h7F, "LED7 to read low");

        write(8'h03, 8'h40);  // DIM0 at 160 Hz and 25 %,
        write(8'h06, 8'h02);  // on LED0.
        @(posedge LED[0]) dark = $realtime;
        @(negedge LED[0]) lit = $realtime;
        check(lit - dark > 4.686e6 && lit - dark < 4.689e6, "LED0 dark for 75 % of 6.25 ms");

        if (failures == 0) $display("PASS");
        $finish;
    end

    initial begin
        repeat (20) #1e6;
        $display("FAIL: LED0 does not blink");
        $finish;
    end
endmodule
