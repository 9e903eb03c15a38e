import pytest

pytestmark = pytest.mark.board("board.toml", strict=True)


def test_the_led_blinks_once_a_second(board):
    board.run(seconds=0.01)
    led = board.measure("indicator.LED0", seconds=3)
    assert led.period == pytest.approx(1.0, rel=0.001)
    assert led.duty == pytest.approx(0.25, abs=0.001)
    assert board.serial == "period 1000 ms\r\n"


def test_the_button_makes_it_faster(board):
    board.drive("mcu.D2", 0)
    board.run(seconds=0.02)
    assert board.measure("indicator.LED0", seconds=1).period == pytest.approx(0.2, rel=0.001)
