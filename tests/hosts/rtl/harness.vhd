-- As harness.v.
library ieee;
use ieee.std_logic_1164.all;

entity harness is
end entity;

architecture bench of harness is
    signal clk, rst, go, read, busy, refused, scl_o, sda_o, sda, heard, free_line : std_logic;
    signal address : std_logic_vector(6 downto 0);
    signal pointer, write_data, read_data : std_logic_vector(7 downto 0);
    signal chip_sda, scl_i, sda_i, free_scl, free_sda : std_logic := '1';
    signal a, b, c, d : std_logic := '0';
    signal three : std_logic_vector(2 downto 0) := "000";
begin
    sda <= 'H' when sda_o = '1' else sda_o;
    sda <= '0' when chip_sda = '0' else 'Z';
    heard <= sda and sda_i;
    controller : entity work.controller port map (
        clk, rst, go, read, address, pointer, write_data, read_data, busy, refused,
        scl_o, sda_o, heard
    );
    free_line <= free_sda and chip_sda;
end architecture;
