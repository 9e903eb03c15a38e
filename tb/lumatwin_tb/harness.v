`timescale 1ps / 1ps
// verilator lint_off ZERODLY

// Clocks one core only around its ticks and the changes of its inputs, on the very edges that a
// free-running clock would have. With `free` high it also makes that clock, for the top.
module lumatwin_clock #(
    // A period is PERIOD + REMAINDER / DIVISOR picoseconds, so the clock does not drift.
    parameter [63:0] PERIOD = 2, REMAINDER = 0, DIVISOR = 1,
    // There are TICKS ticks in CYCLES cycles; perhaps none.
    parameter [63:0] CYCLES = 1, TICKS = 1,
    parameter [63:0] AFTER_TICK = 1, AFTER_INPUT = 1,
    parameter WIDTH = 1
) (
    input free,
    input [WIDTH-1:0] inputs,
    output reg top_clk = 0,
    output reg core_clk = 0,
    output tick
);
    // Rising edges are at odd times and stimuli at even ones, so the two never race.
    function [63:0] edge_time(input [63:0] n);
        edge_time = (n * PERIOD + n * REMAINDER / DIVISOR) | 64'd1;
    endfunction

    reg [63:0] input_until = (AFTER_INPUT + 1) * (PERIOD + 1);
    always @(inputs) input_until <= $time + (AFTER_INPUT + 1) * (PERIOD + 1);

    reg [63:0] ticks = 0, tick_edge, tick_until = 0;
    reg taken = 0;
    assign tick = ticks[0] != taken;
    always @(posedge core_clk) taken <= ticks[0];
    initial while (TICKS != 0) begin
        // The formula of Divider gives the edge before the one that takes the tick, since the
        // first edge of all only ends the power-up reset.
        tick_edge = edge_time(((ticks + 1) * CYCLES + TICKS - 1) / TICKS);
        #(tick_edge + PERIOD / 2 - $time) ticks = ticks + 1;
        // A spare cycle now and then, or a flip-flop that fails to rest could hide in an even count.
        tick_until = tick_edge + AFTER_TICK * PERIOD + (ticks % 7 == 0 ? PERIOD : 0);
    end

    reg [63:0] core_cycle = 0, core_edge = 0;
    initial forever begin
        while (tick_until <= $time && input_until <= $time) @(tick_until or input_until);
        core_cycle = core_cycle + ($time - core_edge) / (PERIOD + 2);  // Close, and never too far.
        while (core_edge <= $time) begin
            core_cycle = core_cycle + 1;
            core_edge = edge_time(core_cycle);
        end
        #(core_edge - $time) core_clk = 1;
        #(PERIOD / 2) core_clk = 0;
    end

    reg [63:0] top_cycle = 0;
    initial begin
        #1;
        while (free) begin
            top_cycle = top_cycle + 1;
            #(edge_time(top_cycle) - $time) top_clk = 1;
            #(PERIOD / 2) top_clk = 0;
        end
    end
endmodule
// verilator lint_on ZERODLY
