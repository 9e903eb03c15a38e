from lumatwin_model.time import US

from . import Changed, Coverage
from .i2c import I2cMonitor
from .modes import Modes
from .registers import READ, WRITE, Registers

ENABLES = "ENA", "ENB", "ENC", "EN5A", "EN3B"
HEADROOM = [f"headroom_low[{pin}]" for pin in range(8)]


def cover(coverage: Coverage) -> None:
    pins, point = coverage.pins, coverage.point
    registers = Registers(coverage, ["I2C"])
    I2cMonitor(coverage, registers)

    def enables() -> int:
        return sum(registers[f"GENERAL.{name}"] << bit for bit, name in enumerate(ENABLES))

    modes = Modes(coverage, enabled=lambda: enables() & 0b111, start_up=250 * US)
    reached = point("access in mode", set(modes.names) - {"reset"}, (READ, WRITE))
    registers.listeners.append(lambda direction, *_: reached(modes.now, direction))

    running = point("on with GENERAL", range(32), where=lambda bits: bits & 0b111)
    lit = point(
        "bank lit at code", "ABC", range(32), where=lambda bank, code: bank != "C" or code < 4
    )
    starved = point("one pin short of headroom, gain", HEADROOM, (0, 1))
    geared = point("gain changes in mode", (0, 1), ("start-up", "on"))

    @coverage.watch
    def follow_leds(changed: Changed) -> None:
        if "gain_3_2" in changed:
            geared(changed["gain_3_2"], modes.now)
        # The gain is a little late, so it is sampled as it was when the pin recovers.
        if not any(pins[signal] for signal in HEADROOM):
            for signal in changed.keys() & HEADROOM:
                starved(signal, pins["gain_3_2"])
        if modes.now == "on":
            running(enables())
        for bank, sink in zip("ABC", ("sink_a[0]", "sink_b[0]", "sink_c"), strict=True):
            if pins[sink]:
                lit(bank, registers[f"BANK_{bank}.CODE"])
