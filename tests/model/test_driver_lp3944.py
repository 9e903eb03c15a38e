import math

import pytest
from pytest import approx

from lumatwin import Board
from lumatwin_model.drivers import LP3944


@pytest.fixture
def board(board_file):
    with Board.load(board_file) as board:
        yield board


@pytest.fixture
def leds(board):
    return LP3944(board.smbus())


def registers(board):
    return board.smbus().read_i2c_block_data(0x60, 0x12, 6)


def test_1_hz_at_25_percent_writes_the_datasheets_example(board, leds):
    leds.blink(*range(8), frequency=1, duty=0.25)
    assert registers(board) == [0x9F, 0x40, 0x00, 0x80, 0xAA, 0xAA]


def test_on_and_off_leave_other_leds_alone(board, leds):
    leds.on(0, 3, 5)
    leds.off(3)
    assert registers(board)[4:] == [0x01, 0x04]
    assert [leds.level(led) for led in (0, 3, 5)] == [0, 1, 0]


def test_dimmers_are_shared_and_reused(board, leds):
    leds.blink(0, frequency=160, duty=0.5)
    leds.blink(1, frequency=0.625, duty=0.125)
    leds.blink(2, frequency=160, duty=0.5)
    leds.blink(1, frequency=5, duty=0.75)
    seen = [board.measure(f"indicator.LED{led}", seconds=1) for led in range(3)]
    assert [(led.period, led.duty) for led in seen] == [
        approx((0.00625, 0.5)),
        approx((0.2, 0.75)),
        approx((0.00625, 0.5)),
    ]


def test_full_and_zero_duty_need_no_dimmer(board, leds):
    leds.blink(0, frequency=1, duty=1)
    leds.blink(1, frequency=1, duty=0)
    assert registers(board) == [0x00, 0x80, 0x00, 0x80, 0x01, 0x00]


@pytest.mark.parametrize(
    ("chosen", "frequency", "duty", "message"),
    [
        ([2], 0.5, 0.5, "0.625 to 160 Hz"),
        ([2], 200, 0.5, "0.625 to 160 Hz"),
        ([2], math.nan, 0.5, "0.625 to 160 Hz"),
        ([2], 100, 0.5, "nearest it can do is 80 Hz"),
        ([2], 1, 25, "between 0 and 1"),
        ([2, 8], 1, 0.5, "LEDs 0 to 7"),
        ([], 1, 0.5, "at least one"),
        ([2], 4, 0.5, "two dimmers"),
    ],
)
def test_what_the_chip_cannot_do_is_refused_untouched(
    board, leds, chosen, frequency, duty, message
):
    leds.blink(0, frequency=1, duty=0.5)
    leds.blink(1, frequency=2, duty=0.5)
    before = registers(board)
    with pytest.raises(ValueError, match=message):
        leds.blink(*chosen, frequency=frequency, duty=duty)
    assert registers(board) == before


def test_an_impossible_address_is_refused(board):
    with pytest.raises(ValueError, match="0x60 to 0x67"):
        LP3944(board.smbus(), 0xC0)
