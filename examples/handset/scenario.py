"""A handset wakes up: all five chips on one board, each through its host driver."""

from math import isclose

from lumatwin_model.drivers import LM2791, LM27965, LP3936, LP3944, TPS65191


def scenario(board):
    bus = board.smbus()
    indicator, backlight, lights = LP3944(bus), LM27965(bus, address=0x38), LP3936(bus)
    panel, keypad = TPS65191(board, "panel"), LM2791(board, "keypad")

    indicator.on(0)
    indicator.blink(1, 2, frequency=20, duty=0.25)
    keypad.dim(0.5, frequency=200)
    backlight.brightness("A", 0.3)
    backlight.brightness("C", 1)
    lights.backlight("sub", 0.01)
    lights.colour(1, 0.4, 0)
    lights.wake()
    panel.scan(lines=320, frame_rate=60, frames=2)

    for pin, period, duty in [
        ("indicator.LED1", 0.05, 0.25),
        ("keypad.D1", 0.005, 0.498),
        ("backlight.D1A", 50e-6, 12 / 16),
        ("lights.ROUT", 150e-6, 15 / 48),
    ]:
        led = board.measure(pin, seconds=max(2.1 * period, 0.002))
        assert isclose(led.period, period, rel_tol=0.001), led
        assert isclose(led.duty, duty, abs_tol=0.001), led
