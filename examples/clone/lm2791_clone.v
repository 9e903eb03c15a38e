// The logic of an LM2791-L, in plain Verilog. Test it with:
//
//     lumatwin verify lm2791-l --dut lm2791_clone.v --top lm2791_clone

`timescale 1ns / 1ps

module lm2791_clone #(
    parameter CLOCK_KHZ = 12_000,
    parameter START_US = 10  // tSTART
) (
    input clk,
    input SD,  // Low shuts the chip down.
    output D1,  // High while the source delivers its current.
    output D2
);
    localparam START_CYCLES = (CLOCK_KHZ * START_US + 999) / 1000;

    reg [1:0] synchronizer = 0;
    always @(posedge clk) synchronizer <= {synchronizer[0], SD};
    wire running = synchronizer[1];

    // Every start is a soft start, with the sources off until it is over.
    reg [$clog2(START_CYCLES + 1) - 1:0] elapsed = 0;
    reg lit = 0;
    always @(posedge clk)
        if (!running) begin
            elapsed <= 0;
            lit <= 0;
        end else if (elapsed == START_CYCLES) lit <= 1;
        else elapsed <= elapsed + 1'b1;

    assign D1 = lit;
    assign D2 = lit;
endmodule
