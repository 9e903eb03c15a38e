"""A battery runs down: the LM27965 changes gain, holds its current, and then drops out."""

from lumatwin_model.drivers import LM27965

FULL_SCALE = 200 * 1.25 / 12.7e3


def scenario(board):
    backlight = LM27965(board.smbus())
    backlight.brightness("A", 1)
    backlight.brightness("B", 1)
    board.run(seconds=0.001)

    stages = []
    while (led := board.measure("backlight.D1A", seconds=0.0005)).mean_current:
        chip = board.power("backlight", seconds=0.0005)
        if led.mean_current < 0.99 * FULL_SCALE:
            stage = "drop-out"
        else:
            stage = "gain 3/2" if chip.supply_current > 1.25 * 8 * FULL_SCALE else "gain 1"
        if stage not in stages:
            stages.append(stage)
            volts = chip.supply_power / chip.supply_current
            print(f"{board.time:.2f} s  {volts:.2f} V  {stage}, {chip.efficiency:.0%} efficient")
    assert stages == ["gain 1", "gain 3/2", "drop-out"]
