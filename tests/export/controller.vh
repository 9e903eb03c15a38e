// An I2C controller at 400 kHz, to include in a bench. It prints what each transfer gave.
reg SCL = 1, sda_low = 0, heard, answered;
reg [7:0] received;
tri1 SDA = sda_low ? 1'b0 : 1'bz;

task pulse(input level);
    begin
        SCL = 0;
        #400 sda_low = !level;
        #1100 SCL = 1;
        heard = SDA;
        #1000;
    end
endtask

task exchange(input [7:0] value);
    integer n;
    begin
        for (n = 7; n >= 0; n = n - 1) begin
            pulse(value[n]);
            received[n] = heard;
        end
        pulse(1);
        answered = answered & !heard;
    end
endtask

task call(input [7:0] first);
    begin
        #1500 sda_low = 1;
        #1000 answered = 1;
        exchange(first);
    end
endtask

task write(input [6:0] address, input [7:0] register, input [7:0] value);
    begin
        call({address, 1'b0}); exchange(register); exchange(value);
        pulse(0); sda_low = 0;
        if (answered) $write("ack "); else $write("nack ");
    end
endtask

task read(input [6:0] address, input [7:0] register);
    begin
        call({address, 1'b0}); exchange(register); pulse(1);
        call({address, 1'b1}); exchange(8'hFF);
        pulse(0); sda_low = 0;
        $write("%h ", received);
    end
endtask
