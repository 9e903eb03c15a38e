// A small I2C controller that writes or reads one register. Pulse `go`, and wait for `busy` to fall.
`timescale 1ns / 1ps

module controller #(
    parameter QUARTER = 25  // Cycles in a quarter of SCL's period: 100 kHz from 10 MHz.
) (
    input clk,
    input rst,
    input go,
    input read,
    input [6:0] address,
    input [7:0] pointer,
    input [7:0] write_data,
    output reg [7:0] read_data,
    output busy,
    output reg refused,  // A byte was not acknowledged.
    output reg scl_o,    // On both lines, 0 pulls low and 1 lets go.
    output reg sda_o,
    input sda_i
);
    localparam START_HOLD = QUARTER;
    localparam LAST_ANSWER = 1'b1;  // A NACK, which ends a read.
    localparam [1:0] IDLE = 0, START = 1, BITS = 2, STOP = 3;

    reg [1:0] state, quarter, byte_number;
    reg [3:0] bits_left;
    reg [8:0] shifter;  // A byte and its acknowledge go out at the top, and come in at the bottom.
    reg [15:0] timer;
    assign busy = state != IDLE;

    // A write has bytes 0 to 2: address, pointer, data. A read has the address again, then data.
    task begin_byte(input [1:0] number, input [8:0] bits);
        {state, byte_number, shifter, bits_left} <= {BITS, number, bits, 4'd8};
    endtask

    // A START, a bit and a STOP each take four quarters.
    always @(posedge clk)
        if (rst) begin
            {state, quarter, timer, refused} <= 0;
            {scl_o, sda_o} <= 2'b11;
        end else if (state == IDLE) begin
            if (go) {state, byte_number, refused} <= {START, 2'd0, 1'b0};
        end else if (timer != 0) begin
            timer <= timer - 1;
        end else begin
            timer <= QUARTER - 1;
            quarter <= quarter + 1;
            case (quarter)
                0: scl_o <= state == START && byte_number == 0;
                1: sda_o <= state == BITS ? shifter[8] : state == START;
                2: scl_o <= 1;
                3: if (state == START) begin
                    sda_o <= 0;
                    timer <= START_HOLD - 1;
                    begin_byte(byte_number, {address, byte_number != 0, 1'b1});
                end else if (state == STOP) begin
                    sda_o <= 1;
                    state <= IDLE;
                end else if (bits_left != 0) begin
                    shifter <= {shifter[7:0], sda_i};
                    bits_left <= bits_left - 1;
                end else if (byte_number == 3) begin
                    {state, read_data} <= {STOP, shifter[7:0]};
                end else if (sda_i) begin
                    {state, refused} <= {STOP, 1'b1};
                end else if (byte_number == 0) begin
                    begin_byte(1, {pointer, 1'b1});
                end else if (byte_number == 1) begin
                    if (read) {state, byte_number} <= {START, 2'd2};
                    else begin_byte(2, {write_data, 1'b1});
                end else if (read) begin
                    begin_byte(3, {8'hFF, LAST_ANSWER});
                end else begin
                    state <= STOP;
                end
            endcase
        end
endmodule
