"""Bare-metal RP2040 firmware against the chips, seen at the pins."""

import struct

import pytest
from pytest import approx

from lumatwin import InputError

LIGHT_LED0 = "i2c_begin(I2C0, 4); print_hex(put(I2C0, 0x60, 6, 1));"
READ_ROM = "word volatile address = 0x10; print_hex(REG(address));"


@pytest.mark.parametrize("form", ["ELF", "ELF in RAM", "UF2", "UF2 with a second stage"])
def test_each_form_of_image_runs(bare_rp2040, as_uf2, load, tmp_path, form):
    stage = bytes(256) if form.endswith("stage") else b""
    image = bare_rp2040(LIGHT_LED0, at=0x2000_0000 if "RAM" in form else 0x1000_0000 + len(stage))
    if form.startswith("UF2"):
        (tmp_path / "a.uf2").write_bytes(as_uf2(image, before=stage))
        image = tmp_path / "a.uf2"
    board = load(image)
    board.run(0.001)
    assert (board.serial, board.level("indicator.LED0")) == ("00 ", 0)


def test_scl_has_the_period_of_the_datasheets_formula(bare_rp2040, load, tmp_path, rises):
    board = load(bare_rp2040(LIGHT_LED0), output=tmp_path)
    board.run(0.001)
    board.close()
    times = rises(tmp_path / "waves.vcd", "SCL")
    assert times[8] - times[0] == 8 * 10_000


@pytest.mark.parametrize("restart", ["RESTART", "0"], ids=["asked for", "by itself"])
def test_a_read_follows_a_repeated_start(bare_rp2040, load, restart):
    main = f"""
        word i2c = I2C1;
        i2c_begin(i2c, 26); IC(0x04) = 0x60;
        i2c_command(i2c, 3); i2c_command(i2c, READ | STOP | {restart});
        print_hex(IC(0x10));
    """
    board = load(bare_rp2040(main), GP26="SDA", GP27="SCL")
    board.run(0.001)
    assert board.serial == "80 "


def test_each_kind_of_nack_aborts_with_its_cause(bare_rp2040, load):
    main = """
        i2c_begin(I2C0, 4);
        for (word n = 0; n < 4; n++) print_hex(put(I2C0, n ? 0x60 : 0x61, 8, n)), wait_us(1000);
    """
    board = load(bare_rp2040(main), strict=False)
    board.inject("nack", byte=3)  # The last byte of the second write.
    board.run(0.002)
    board.inject("stuck-sda", seconds=0.001)
    board.run(0.003)
    assert board.serial == "01 08 01 00 "


def test_i2c_reaches_the_board_only_on_the_pins_that_are_selected(bare_rp2040, load):
    board = load(bare_rp2040("i2c_begin(I2C0, 8); print_hex(put(I2C0, 0x60, 6, 1));"))
    board.run(0.001)
    assert board.serial == "01 "
    assert "its clock is on GP9 and its data on GP8" in str(board.advice[0])


@pytest.mark.parametrize(
    ("format", "words"),
    [(0x0F, ["0x15A5", "0x1400"]), (0xC7, ["0x15; SSP(8) = 0xA5", "0x14; SSP(8) = 0"])],
    ids=["mode 0, 16 bits", "mode 3, 8 bits"],
)
def test_spi_with_its_own_chip_select(bare_rp2040, load, format, words):
    main = f"""
        SSP(0x10) = 124; SSP(0) = {format}; SSP(4) = 2;
        for (word pin = 16; pin < 20; pin++) FUNCTION(pin) = SPI;
        wait_us(5);
        SSP(8) = {words[0]}; while (SSP(0xc) & 0x10) {{}}
        SSP(8) = {words[1]}; while (SSP(0xc) & 0x10) {{}}
        word heard = 0;
        while (SSP(0xc) & 4) heard = SSP(8);
        print_hex(heard);
    """
    board = load(bare_rp2040(main), "lights")
    board.run(0.001)
    assert board.serial == "A5 "


def test_pwm_dims_through_sd(bare_rp2040, load):
    main = """
        REG(0x40050004) = 125 << 4; REG(0x40050010) = 1999; REG(0x4005000c) = 500;
        REG(0x40050000) = 1; FUNCTION(16) = PWM;
    """
    board = load(bare_rp2040(main), "keypad", GP16="keypad.SD")
    board.run(0.1)
    led = board.measure("keypad.D1", 0.1)
    assert (led.period, led.duty) == (
        approx(0.002, rel=1e-3),
        approx(0.245),
    )  # It starts in 10 µs.


def test_a_pad_pulls_its_pin_down_until_the_firmware_drives_it(bare_rp2040, load):
    main = "wait_us(1000); FUNCTION(2) = SIO; GPIO_SET = 4; GPIO_DRIVE = 4;"
    board = load(bare_rp2040(main), GP2="indicator.RST")
    board.run(0.0009)
    assert board.level("indicator.RST") == 0
    board.run(0.0002)
    assert board.level("indicator.RST") == 1


def test_an_interrupt_wakes_it_at_each_of_the_chips_falls(bare_rp2040, load):
    above = "void on_gpio(void) { REG(0x400140f0) = 0x400; print_hex(MICROSECONDS >> 14); }"
    main = """
        i2c_begin(I2C0, 4); put(I2C0, 0x60, 2, 159); put(I2C0, 0x60, 6, 2); wait_us(100);
        print_hex(GPIO_IN >> 2 & 1);
        REG(0x400140f0) = 0xf00; REG(0x40014100) = 0x400; REG(0xe000e100) = 1 << 13;
    """
    board = load(bare_rp2040(main, above), GP2="indicator.LED0")
    board.run(3.5)
    low, *ticks = (int(word, 16) for word in board.serial.split())
    assert (low, ticks) == (0, approx([1e6 * n / 2**14 for n in (1, 2, 3)], abs=8))


def test_a_button_and_serial_input(bare_rp2040, load):
    main = """
        PAD(3) = 0x4a;
        for (;;) if (!(UART0(0x18) & 0x10)) print_hex(UART0(0) + (GPIO_IN >> 3 & 1));
    """
    board = load(bare_rp2040(main))
    board.send_serial(b"\x10")
    board.run(0.001)
    board.drive("mcu.GP3", 0)
    board.send_serial(b"\x20\x30")
    board.run(0.001)
    assert board.serial == "11 20 30 "


def test_printing_takes_the_time_of_its_baud_rate(bare_rp2040, load):
    board = load(bare_rp2040('for (;;) print("x");'))
    board.run(0.001024)
    assert len(board.serial) == approx(100 + 32, abs=1)  # Those sent, and those in the FIFO.


def test_firmware_that_needs_the_boot_rom_says_where_to_get_it(bare_rp2040, load):
    board = load(bare_rp2040(READ_ROM))
    with pytest.raises(InputError, match=r"boot ROM at 0x10.*pico-bootrom-rp2040.*bootrom = "):
        board.run(0.001)


@pytest.mark.parametrize("form", ["bare", "ELF"])
def test_the_named_boot_rom_is_what_the_firmware_reads(bare_rp2040, load, tmp_path, form):
    rom = struct.pack("<5I", 0, 0, 0, 0, 0x4D).ljust(16384, b"\0")
    if form == "ELF":
        rom = bare_rp2040("", at=0).read_bytes()
    (tmp_path / "rom").write_bytes(rom)
    main = (
        READ_ROM if form == "bare" else "word volatile address = 0; print_hex(REG(address) >> 8);"
    )
    board = load(bare_rp2040(main), keys='bootrom = "rom"')
    board.run(0.001)
    assert board.serial == {"bare": "4D ", "ELF": "20 "}[form]


@pytest.mark.parametrize(
    ("main", "cause"),
    [
        ("REG(0x30000000) = 1;", "nothing at the address 0x30000000"),
        ("word volatile odd = 0x20000001; print_hex(REG(odd));", "not 32 bit aligned"),
        ('__asm__("udf 0");', "a breakpoint or an undefined instruction"),
        ("((void (*)(void))0x10010001)();", "no such instruction"),
        ("REG(0x50200000) = 1;", "PIO programs are not run"),
    ],
)
def test_a_crash_is_a_warning_and_the_time_goes_on(bare_rp2040, load, main, cause):
    board = load(bare_rp2040(main), strict=False)
    board.run(10)
    [warning] = board.warnings
    assert cause in str(warning)
    assert board.time == 10


def test_what_the_emulator_lacks_is_told(bare_rp2040, load):
    board = load(bare_rp2040("REG(0xd0000054) = 1; REG(0x14000004) = 1; REG(0x40064000) = 1;"))
    board.run(0.001)
    assert [advice.message.split("part of ")[1].split()[0] for advice in board.advice] == [
        *("SIO", "the", "VREG_AND_CHIP_RESET")
    ]


def test_the_watchdog_restarts_it_with_the_reason(bare_rp2040, load):
    main = """
        print_hex(REG(0x40058008)); wait_us(100);
        if (!REG(0x40058008)) REG(0x40058004) = 20000, REG(0x40058000) = 1 << 30;
    """
    board = load(bare_rp2040(main), strict=False)
    board.run(0.1)
    assert board.serial == "00 01 "
    assert [warning.time for warning in board.warnings] == [approx(0.0101, abs=1e-4)]
