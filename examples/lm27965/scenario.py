"""Fade the main display's backlight in, with the indicator LED on."""

from lumatwin_model.drivers import LM27965


def scenario(board):
    backlight = LM27965(board.smbus())
    backlight.brightness("C", 0.4)
    board.run(seconds=0.001)

    for wanted in 0.01, 0.1, 0.3, 0.6, 1.0:
        brightness = backlight.brightness("A", wanted)
        led = board.measure("backlight.D1A", seconds=0.002)
        print(f"brightness {brightness:7.2%}: duty {led.duty:6.1%}")
    assert led.duty == 1
