import subprocess

import pytest
from vcdvcd import VCDVCD

from lumatwin import Board, InputError

BOARD = """
    [chips.backlight]
    part = "LM27965"

    [chips.lights]
    part = "LP3936"
    interface = "microwire"
"""


@pytest.fixture
def path(write):
    return write("board.toml", BOARD)


def test_frames_at_8_mhz_beside_an_i2c_chip_at_the_same_address(path, engine, tmp_path):
    with Board.load(path, engine, output=tmp_path, strict=True) as board:
        spi = board.spi("lights")
        spi.max_speed_hz = 8_000_000
        spi.writebytes([0x0A << 1 | 1, 0x5A])
        board.smbus().write_byte_data(0x36, 0xA0, 0x01)
        assert spi.xfer([0x0D << 1, 0]) == [0x00, 0x5A]
        spi.mode = 3
        assert spi.xfer3(b"\x00\x00") == (0x00, 0x07)
        assert board.smbus().read_byte_data(0x36, 0xA0) == 0xE1

    waves = tmp_path / "waves.vcd"
    levels = [level for _, level in VCDVCD(str(waves))["board.lights.DO"].tv]
    assert levels[0] == levels[-1] == "z"
    # sigrok goes by names alone, and the I2C bus has an SCL too.
    waves.write_text(waves.read_text().replace(" SCL ", " I2C_SCL ", 1))
    decoder = "-P", "spi:clk=SCL:mosi=DI:miso=DO:cs=CS:wordsize=16", "-A", "spi=mosi-data:miso-data"
    decoded = subprocess.check_output(["sigrok-cli", "-I", "vcd", "-i", waves, *decoder], text=True)
    words = [int(line.split()[-1], 16) for line in decoded.splitlines()]
    assert words == [0x0000, 0x155A, 0x005A, 0x1A00, 0x0007, 0x0000]


def test_spi_selects_microwire_and_mw_sel_gives_it_back(write, engine):
    with Board.load(write("b.toml", '[chips.u]\npart = "LP3936"'), engine) as board:
        with board.spi("u") as spi:
            spi.xfer2([0x0A << 1 | 1, 0x11])
            with pytest.raises(OSError, match="no acknowledge"):
                board.smbus().read_byte(0x36)
            board.drive("u.NRST", 0)
            assert spi.readbytes(2) == [0xFF, 0xFF]
            board.drive("u.NRST", 1)
            spi.lsbfirst = True
            spi.xfer2([0b10101000, 0x80])
        board.drive("u.MW_SEL", 0)
        assert board.smbus().read_byte_data(0x36, 0x0A) == 0x01


def test_too_fast_a_clock_earns_a_warning(path):
    with Board.load(path) as board:
        board.spi("lights").xfer2([0, 0], 10_000_000)
    messages = [warning.message for warning in board.warnings]
    assert "MicroWire timing: the clock period is 100 ns, under the minimum of 120 ns" in messages


@pytest.mark.parametrize(
    ("setting", "value", "message"),
    [
        ("mode", 1, "mode 0 or 3"),
        ("bits_per_word", 16, "8 bits"),
        ("cshigh", True, "cshigh cannot be set"),
        ("max_speed_hz", 50e6, "1 Hz to 10 MHz"),
    ],
)
def test_settings_that_cannot_work_are_refused(path, setting, value, message):
    with Board.load(path) as board:
        spi = board.spi("lights")
        setattr(spi, setting, value)
        with pytest.raises(InputError, match=message):
            spi.xfer2([0, 0])


@pytest.mark.parametrize(("name", "message"), [("backlight", "no SPI port"), ("light", "'lights'")])
def test_only_a_chip_with_the_port_has_one(path, name, message):
    with Board.load(path) as board, pytest.raises(InputError, match=message):
        board.spi(name)
