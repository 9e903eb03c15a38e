"""The same calls give the same results on every engine."""

import errno
import math
import subprocess
import sys

import pytest
from pytest import approx

from lumatwin import Board, InputError

TWO_CHIPS = """
    [chips.left]
    part = "LP3944"

    [chips.right]
    part = "lp3944"
    address = 0x65
    clock = "25 MHz"
"""


@pytest.fixture
def board(write, engine):
    with Board.load(write("board.toml", TWO_CHIPS), engine=engine) as board:
        yield board


def test_two_chips_share_the_bus(board):
    bus = board.smbus()
    bus.write_i2c_block_data(0x60, 0x12, [0x01, 0x40, 0x00, 0x00, 0x02])
    bus.write_i2c_block_data(0x65, 0x14, [0x00, 0xC0, 0x07])

    left, right, lit, dark = (
        board.measure(pin, seconds=0.03)
        for pin in ("left.LED0", "right.LED0", "right.LED1", "left.LED1")
    )
    assert (left.period, left.duty) == approx((0.0125, 0.25), rel=1e-4)
    assert (right.period, right.duty) == approx((0.00625, 0.75), rel=1e-4)
    assert (lit.period, lit.duty, dark.period, dark.duty) == (None, 1, None, 0)
    with pytest.raises(OSError, match="0x61") as absent:
        bus.read_byte(0x61)
    assert absent.value.errno == errno.ENXIO


def test_input_pins_can_be_driven(board):
    bus = board.smbus()
    board.drive("left.LED7", 0)
    assert bus.read_byte_data(0x60, 0x00) == 0x7F

    board.drive("left.a1", True)
    bus.write_byte_data(0x62, 0x06, 0x01)
    board.drive("left.RST", 0)
    board.run(10e-9)
    board.drive("left.RST", 1)
    assert board.measure("left.LED0", seconds=0.001).duty == 0
    assert bus.read_byte_data(0x62, 0x06) == 0x00

    for line in "right.SDA", "right.SCL":
        board.drive(line, 0)
        with pytest.raises(OSError, match="held low") as stuck:
            bus.read_byte(0x65)
        assert stuck.value.errno == errno.EBUSY
        board.drive(line, 1)
        assert bus.read_byte_data(0x65, 0x03) == 0x80


def test_time_is_virtual_and_the_same_everywhere(board):
    board.run(seconds=0.05)
    assert board.time == 0.05
    board.smbus().write_byte_data(0x60, 0x02, 0x00)
    assert board.time == approx(0.05 + 72.5e-6, abs=2e-9)


def test_a_chip_under_its_power_on_threshold_stays_silent(write, engine):
    path = write("board.toml", f'[supply]\nvoltage = "1.5 V"\n{TWO_CHIPS}')
    with Board.load(path, engine) as board, pytest.raises(OSError, match="no acknowledge"):
        board.smbus().write_quick(0x60)


def test_an_hour_on_the_model_keeps_its_phase(board_file):
    with Board.load(board_file) as board:
        board.smbus().write_byte_data(0x60, 0x06, 0x02)
        board.run(3600 - board.time)
        assert board.measure("indicator.LED0", seconds=0.003125).duty == 1
        assert board.measure("indicator.LED0", seconds=0.003125).duty == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda board: board.drive("indicator.RESET", 0), "did you mean 'indicator.RST'"),
        (lambda board: board.drive("indicater.RST", 0), "did you mean 'indicator.RST'"),
        (lambda board: board.drive("indicator.RST", 3.3), "0 or 1, not to 3.3"),
        (lambda board: board.measure("indicator.RST", 1), "not an output"),
        (lambda board: board.measure("indicator.LED0", 0), "too short"),
        (lambda board: board.run(-1), "from 0 up"),
        (lambda board: board.run(math.nan), "from 0 up"),
        (lambda board: board.run("1 s"), "number of seconds"),
    ],
)
def test_a_bad_call_names_its_cause_and_harms_nothing(board_file, call, message):
    with Board.load(board_file) as board:
        with pytest.raises(InputError, match=message):
            call(board)
        assert board.time == 0
        assert board.smbus().read_byte_data(0x60, 0x03) == 0x80


def test_a_closed_board_says_so(board_file):
    board = Board.load(board_file)
    board.close()
    board.close()
    with pytest.raises(InputError, match="closed"):
        board.run(1)


def test_an_unknown_engine_is_refused(board_file):
    with pytest.raises(InputError, match="did you mean 'icarus'"):
        Board.load(board_file, engine="ikarus")


def test_the_model_engine_loads_neither_gateware_nor_testbench(board_file):
    program = (
        "import sys, lumatwin; lumatwin.Board.load(sys.argv[1]).smbus().read_byte(0x60);"
        "print({'amaranth', 'cocotb', 'lumatwin_hdl', 'lumatwin_tb'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program, board_file]) == b"set()\n"


def test_pwm_runs_behind_other_calls_until_the_pin_is_driven(write, engine):
    path = write("b.toml", '[chips.keypad]\npart = "LM2791"\n[chips.indicator]\npart = "LP3944"')
    with Board.load(path, engine) as board:
        board.pwm("keypad.SD", frequency=300, duty=0.5)
        for _ in range(40):
            assert board.smbus().read_byte_data(0x60, 0x03) == 0x80
        led = board.measure("keypad.D2", seconds=0.05)
        assert (led.period, led.duty) == approx((1 / 300, 0.497), rel=1e-3)
        board.drive("keypad.SD", 0)
        assert board.measure("keypad.D2", seconds=0.01).duty == 0
        with pytest.raises(InputError, match="duty from 0 to 1"):
            board.pwm("keypad.SD", 100, 50)


def test_a_pulse_with_no_wait_in_it_still_resets(board):
    board.smbus().write_byte_data(0x60, 0x08, 0x01)
    board.drive("left.RST", 0)
    board.drive("left.RST", 1)
    assert board.smbus().read_byte_data(0x60, 0x08) == 0x00
