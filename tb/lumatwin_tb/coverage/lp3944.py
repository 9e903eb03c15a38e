from . import Changed, Coverage
from .i2c import I2cMonitor
from .registers import READ, WRITE, Registers

LEDS = range(8)
ENDS = 0, "between", 0xFF


def cover(coverage: Coverage) -> None:
    pins, point = coverage.pins, coverage.point
    registers = Registers(coverage, ["I2C"])
    i2c = I2cMonitor(coverage, registers)

    pointed = point("pointer, auto-increment", range(16), (0, 1), (READ, WRITE))
    ignored = point("ignored pointer bit", (5, 6, 7))
    sensed = point("INPUT1 read with a pin", LEDS, ("high", "lit", "pulled low"))
    lit = point("LED lights by selector", LEDS, (1, 2, 3))
    dimmed = point("dimmer turns an LED off: PSC, PWM", (0, 1), ENDS, (1, "between", 0xFF))

    def selector(led: int) -> int:
        return registers[f"LS{led // 4}.LED{led}"]

    def accessed(direction: str, address: int, _: int) -> None:
        pointed(address, i2c.pointer_byte >> 4 & 1, direction)
        for bit in range(8):
            if i2c.pointer_byte >> bit & 1:
                ignored(bit)
        for led in LEDS if (direction, address) == (READ, 0) else ():
            outside = "high" if pins[f"led_i[{led}]"] else "pulled low"
            sensed(led, "lit" if pins[f"led_oe[{led}]"] else outside)

    registers.listeners.append(accessed)

    @coverage.watch
    def follow_leds(changed: Changed) -> None:
        for led in LEDS:
            level = changed.get(f"led_oe[{led}]")
            if level:
                lit(led, selector(led))
            elif level == 0 and (dimmer := selector(led) - 2) >= 0:
                psc, pwm = registers[f"PSC{dimmer}.PSC"], registers[f"PWM{dimmer}.PWM"]
                dimmed(
                    dimmer,
                    psc if psc in ENDS else "between",
                    pwm if pwm in (1, 0xFF) else "between",
                )
