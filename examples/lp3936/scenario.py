"""Over SPI at 8 MHz: wake the chip, light the display, and blink the RGB LED in orange."""

from lumatwin_model.drivers import LP3936


def scenario(board):
    spi = board.spi("lights")
    spi.max_speed_hz = 8_000_000
    lights = LP3936(spi)

    lights.boost(4.7)
    lights.backlight("main", 0.015)
    lights.wake()
    assert board.measure("lights.WLED1", seconds=0.0199).duty == 0, "dark during both start-ups"
    board.run(seconds=0.001)
    assert board.measure("lights.WLED1", seconds=0.001).duty == 1

    lights.blink(1, 0.4, 0, period=0.25, on=0, off=0.125, slope=0.062)
    for _ in range(10):
        red = board.measure("lights.ROUT", seconds=0.025)
        print(f"{board.time:.3f} s  red {red.duty:6.1%} {'#' * round(100 * red.duty)}")
