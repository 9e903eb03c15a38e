// The example's controller on an open-drain bus, and signals for the tests to drive themselves.
`timescale 1ns / 1ps

module harness;
    reg clk, rst, go, read;
    reg [6:0] address;
    reg [7:0] pointer, write_data;
    wire [7:0] read_data;
    wire busy, refused, scl_o, sda_o;
    reg chip_sda = 1, scl_i = 1, sda_i = 1;

    tri1 sda;
    assign sda = sda_o ? 1'bz : 1'b0;
    assign sda = chip_sda ? 1'bz : 1'b0;
    controller controller (
        .clk(clk), .rst(rst), .go(go), .read(read), .address(address), .pointer(pointer),
        .write_data(write_data), .read_data(read_data), .busy(busy), .refused(refused),
        .scl_o(scl_o), .sda_o(sda_o), .sda_i(sda & sda_i)
    );

    reg free_scl = 1, free_sda = 1, a = 0, b = 0, c = 0, d = 0;
    reg [2:0] three = 0;
    wire free_line = free_sda & chip_sda;
    wire bare = free_sda ? 1'bz : 1'b0;  // With no pull-up.
    initial #1 $display(a, b, c, d, three, scl_i, free_scl);  // Or Icarus leaves them out.
endmodule
