// The example's controller, with the exported LP3944 on its bus if CHIP is defined.
`timescale 1ns / 1ps

module harness;
    reg clk, rst, go, read, chip_scl = 1, chip_sda = 1;
    reg [6:0] address;
    reg [7:0] pointer, write_data;
    wire [7:0] read_data;
    wire busy, refused, scl_o, sda_o;
    wire scl = scl_o & chip_scl, sda = sda_o & chip_sda;
    controller controller (
        .clk(clk), .rst(rst), .go(go), .read(read), .address(address), .pointer(pointer),
        .write_data(write_data), .read_data(read_data), .busy(busy), .refused(refused),
        .scl_o(scl_o), .sda_o(sda_o), .sda_i(sda)
    );

`ifdef CHIP
    reg chip_clk;
    wire sda_oe;
    wire [7:0] led_oe;
    always @* chip_sda = !sda_oe;
    lp3944 chip (
        .clk(chip_clk), .supply_ok(1'b1), .rst_n(1'b1), .a(3'd0), .scl(scl), .sda_i(sda),
        .sda_oe(sda_oe), .led_i(~led_oe), .led_oe(led_oe)
    );
`endif
endmodule
