"""At dusk, firmware reads the light sensor and dims the backlight. The RGB LED breathes."""

from lumatwin_model.drivers import LP3936


def scenario(board):
    lights = LP3936(board.smbus())
    lights.blink(1, 0, 0.6, period=0.5, on=0, off=0.25, slope=0.186)
    lights.start_light_sensor()
    lights.wake()
    board.run(seconds=0.115)

    board.set("lights.ain", "1.3 V", ramp=0.8)
    currents = []
    for step in range(18):
        daylight = (lights.light_sensor() - 1.23) / 1.23
        lights.backlight("main", 0.002 + 0.02 * daylight)
        currents.append(board.measure("lights.WLED1", seconds=0.05).mean_current)
        if step % 3 == 0:
            print(f"{board.time:.2f} s  daylight {daylight:4.0%}  {1000 * currents[-1]:4.1f} mA")
    assert currents[0] > 0.02 > 0.004 > currents[-1]
