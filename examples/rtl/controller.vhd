-- The controller of controller.v, in VHDL.
library ieee;
use ieee.std_logic_1164.all;

entity controller is
    generic (QUARTER : positive := 25);  -- Cycles in a quarter of SCL's period: 100 kHz from 10 MHz.
    port (
        clk, rst, go, read  : in  std_logic;
        address             : in  std_logic_vector(6 downto 0);
        pointer, write_data : in  std_logic_vector(7 downto 0);
        read_data           : out std_logic_vector(7 downto 0);
        busy, refused       : out std_logic;
        scl_o, sda_o        : out std_logic;  -- On both lines, 0 pulls low and 1 lets go.
        sda_i               : in  std_logic
    );
end entity;

architecture rtl of controller is
    constant START_HOLD : positive := QUARTER;
    constant LAST_ANSWER : std_logic := '1';  -- A NACK, which ends a read.

    type symbol is (IDLE, START, BITS, STOP);
    signal state : symbol;
    signal phase, byte_number : natural range 0 to 3;
    signal bits_left : natural range 0 to 8;
    signal shifter : std_logic_vector(8 downto 0);
    signal timer : natural;
begin
    busy <= '0' when state = IDLE else '1';

    -- A START, a bit and a STOP each take four quarters.
    process (clk)
        procedure begin_byte(number : natural; contents : std_logic_vector(8 downto 0)) is
        begin
            state <= BITS; byte_number <= number; shifter <= contents; bits_left <= 8;
        end procedure;

        procedure finish_symbol is
        begin
            if state = START then
                sda_o <= '0';
                timer <= START_HOLD - 1;
                if byte_number = 0 then begin_byte(0, address & "01");
                else begin_byte(2, address & "11");
                end if;
            elsif state = STOP then
                sda_o <= '1'; state <= IDLE;
            elsif bits_left /= 0 then
                shifter <= shifter(7 downto 0) & to_x01(sda_i); bits_left <= bits_left - 1;
            elsif byte_number = 3 then
                state <= STOP; read_data <= shifter(7 downto 0);
            elsif to_x01(sda_i) /= '0' then
                state <= STOP; refused <= '1';
            elsif byte_number = 0 then
                begin_byte(1, pointer & '1');
            elsif byte_number = 1 and read = '1' then
                state <= START;
            elsif byte_number = 1 then
                begin_byte(2, write_data & '1');
            elsif read = '1' then
                begin_byte(3, x"FF" & LAST_ANSWER);
            else
                state <= STOP;
            end if;
        end procedure;
    begin
        if rising_edge(clk) then
            if rst = '1' then
                state <= IDLE; phase <= 0; timer <= 0; refused <= '0';
                scl_o <= '1'; sda_o <= '1';
            elsif state = IDLE then
                if go = '1' then
                    state <= START; byte_number <= 0; refused <= '0';
                end if;
            elsif timer /= 0 then
                timer <= timer - 1;
            else
                timer <= QUARTER - 1;
                phase <= (phase + 1) mod 4;
                case phase is
                    when 0 =>
                        if state /= START or byte_number /= 0 then scl_o <= '0'; end if;
                    when 1 =>
                        if state = BITS then sda_o <= shifter(8);
                        elsif state = START then sda_o <= '1';
                        else sda_o <= '0';
                        end if;
                    when 2 => scl_o <= '1';
                    when 3 => finish_symbol;
                end case;
            end if;
        end if;
    end process;
end architecture;
