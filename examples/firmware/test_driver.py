import subprocess
from pathlib import Path

import pytest
from driver import show_alarm

pytestmark = pytest.mark.board("board.toml", strict=True)


def test_the_alarm_lights_its_leds(board):
    show_alarm(board.smbus())
    assert board.measure("indicator.LED3", seconds=0.1).mean_current > 0.005


def test_the_alarm_survives_a_nack(board):
    board.inject("nack", byte=2)
    show_alarm(board.smbus())
    assert board.measure("indicator.LED3", seconds=0.1).duty == 1


def test_the_c_program_blinks_at_1_hz(board, tmp_path):
    subprocess.run(
        ["cc", Path(__file__).with_name("blink.c"), "-o", tmp_path / "blink"], check=True
    )
    assert board.exec([tmp_path / "blink"]).returncode == 0
    led = board.measure("indicator.LED0", seconds=3)
    assert (led.period, led.duty) == pytest.approx((1, 0.25))
