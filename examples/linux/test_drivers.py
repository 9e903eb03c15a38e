from pathlib import Path

import pytest

pytestmark = pytest.mark.board("board.toml", strict=True)


def shell(board, script, **options):
    result = board.exec(["sh", "-c", script], linux=True, **options)
    assert result.returncode == 0


def test_the_timer_trigger_makes_the_chip_blink(board):
    shell(board, "echo timer > /sys/class/leds/indicator::led5/trigger")
    led = board.measure("indicator.LED5", seconds=3)
    assert (led.period, led.duty) == (1.0, 127 / 256)


def test_one_nack_makes_the_driver_switch_another_led_off(board):
    """leds-lp3944 ignores a failed read of the selector, and writes zeros for the other LEDs."""
    probe = 8 * (4 + 3)  # Bytes: for each LED it reads the selector and writes it.
    board.inject("nack", byte=probe + (4 + 3))
    shell(
        board,
        """
        cd /sys/class/leds
        echo 1 > indicator::led0/brightness
        echo 1 > indicator::led1/brightness
        test $(cat indicator::led0/brightness) = 1
        """,
    )
    assert board.measure("indicator.LED1", seconds=0.1).duty == 1
    assert board.measure("indicator.LED0", seconds=0.1).duty == 0  # And sysfs says that it is on.


def test_our_own_driver_lights_the_backlight(board):
    driver = Path(__file__).with_name("lm27965")
    shell(board, "echo 32 > /sys/class/leds/backlight::a/brightness", modules=[driver])
    assert board.measure("backlight.D5A", seconds=0.1).duty == 1
    assert board.measure("backlight.D1B", seconds=0.1).duty == 0
