import errno
import runpy

import pytest

from lumatwin import Board, InputError

BOARD = '[chips.indicator]\npart = "LP3944"\n[chips.keypad]\npart = "LM2791"'


@pytest.fixture
def board(write, engine):
    with Board.load(write("board.toml", BOARD), engine) as board:
        yield board


def error_of(call, *arguments):
    with pytest.raises(OSError, match="Errno") as failure:
        call(*arguments)
    return failure.value.errno


def test_a_nack_strikes_the_chosen_byte_once_and_that_byte_is_lost(board):
    bus = board.smbus()
    board.inject("nack")
    assert error_of(bus.read_byte, 0x60) == errno.ENXIO

    board.inject("nack", byte=3 + 3)
    bus.write_byte_data(0x60, 0x09, 0x09)
    assert error_of(bus.write_i2c_block_data, 0x60, 0x18, [0x11, 0x22]) == errno.EIO
    assert bus.read_i2c_block_data(0x60, 0x18, 2) == [0x11, 0x09]


@pytest.mark.parametrize("byte", [None, 1, 3])
def test_a_stuck_sda_fails_transfers_until_it_ends(board, byte):
    bus = board.smbus()
    board.inject("stuck-sda", byte=byte, seconds=0.002)
    for _ in range(2):
        assert error_of(bus.read_byte_data, 0x60, 0x03) == errno.EBUSY
    board.run(0.002)
    assert bus.read_byte_data(0x60, 0x03) == 0x80


@pytest.mark.parametrize(("fault", "chip"), [("brown-out", None), ("reset", "indicator")])
def test_a_brown_out_or_a_reset_in_mid_transfer_loses_the_registers(board, fault, chip):
    bus = board.smbus()
    bus.write_byte_data(0x60, 0x08, 0x55)
    board.inject(fault, chip, byte=2)
    assert error_of(bus.write_byte_data, 0x60, 0x09, 0x55) == errno.EIO
    assert board.measure("keypad.D1", seconds=0.0005).duty == (fault == "reset")

    tries = 0
    while tries < 100:  # As a driver does that polls until the chip is back.
        tries += 1
        try:
            assert bus.read_i2c_block_data(0x60, 0x18, 2) == [0, 0]
            break
        except OSError:
            continue
    assert 10 < tries < 25


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (["brownout"], {}, "did you mean 'brown-out'"),
        (["reset"], {}, "needs the name of its chip"),
        (["reset", "keypad"], {}, "no reset pin"),
        (["nack"], {"byte": -1}, "counted 0, 1, 2"),
        (["stuck-sda"], {"seconds": -1}, "from 0 up"),
    ],
)
def test_a_fault_that_makes_no_sense_is_refused(write, arguments, options, message):
    with Board.load(write("board.toml", BOARD)) as board, pytest.raises(InputError, match=message):
        board.inject(*arguments, **options)


@pytest.fixture(params=["lines", "chip pins"])
def soft(request, root, board):
    """The example's bit-banging driver, on the bus itself or at the chip's own pins."""
    driver = runpy.run_path(root / "examples/bitbang/soft_i2c.py")["SoftI2c"]
    prefix = "" if request.param == "lines" else "indicator."
    return driver(
        lambda pin, level: board.drive(prefix + pin, level),
        lambda pin: board.level(prefix + pin),
        board.run,
    )


@pytest.mark.parametrize("value", [0x00, 0xFF])
def test_a_nack_strikes_a_bit_banging_host(board, soft, value):
    for byte, lost in enumerate([0xC0, 0x03, value]):
        board.inject("nack", byte=byte)
        with pytest.raises(OSError, match=f"no acknowledge for {lost:#04x}"):
            soft.write_register(0x60, 0x03, value)
    assert soft.read_register(0x60, 0x03) == 0x80
    assert board.warnings == []


def test_a_nack_passes_over_a_byte_that_the_chip_sends(board, soft):
    board.inject("nack", byte=3)
    assert soft.read_register(0x60, 0x03) == 0x80
    with pytest.raises(OSError, match="no acknowledge for 0xc0"):
        soft.read_register(0x60, 0x03)


@pytest.mark.parametrize(("fault", "chip"), [("brown-out", None), ("reset", "indicator")])
def test_a_brown_out_or_a_reset_strikes_a_bit_banging_host(board, soft, fault, chip):
    soft.write_register(0x60, 0x08, 0x55)
    board.inject(fault, chip, byte=2)
    with pytest.raises(OSError, match="no acknowledge for 0x77"):
        soft.write_register(0x60, 0x09, 0x77)
    board.run(0.002)
    assert soft.read_register(0x60, 0x08) == 0x00


def test_a_stuck_sda_outlasts_a_host_that_lets_go(board, soft):
    board.inject("stuck-sda", byte=3, seconds=0.002)
    soft.read_register(0x60, 0x03)
    assert board.level("SDA") == 0
    board.run(0.002)
    assert soft.read_register(0x60, 0x03) == 0x80


def test_a_stuck_sda_takes_the_first_bit_of_its_byte(board):
    board.inject("stuck-sda", byte=2)
    assert error_of(board.smbus().write_byte_data, 0x60, 0x03, 0x80) == errno.EBUSY


def test_a_chip_that_drops_out_before_a_read_leaves_ones(board):
    board.inject("reset", "indicator", byte=3, seconds=0.0001)
    assert board.smbus().read_byte_data(0x60, 0x02) == 0xFF


def test_a_reset_fault_and_a_host_share_the_pin(board):
    board.inject("reset", "indicator", seconds=0.001)
    board.drive("indicator.RST", 1)
    assert board.level("indicator.RST") == 0
    board.drive("indicator.RST", 0)
    board.run(0.002)
    assert board.level("indicator.RST") == 0


def test_overlapping_faults_end_with_the_last(board):
    board.inject("stuck-sda", seconds=0.003)
    board.inject("stuck-sda", seconds=0.001)
    board.run(0.002)
    assert board.level("SDA") == 0
    board.run(0.002)
    assert board.level("SDA") == 1
