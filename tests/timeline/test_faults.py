import errno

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
