import math

import pytest

from lumatwin_model.drivers.lm2791 import LM2791
from lumatwin_model.reference.lm2791 import LM2791H, LM2791L
from lumatwin_model.reference.trace import trace
from lumatwin_model.time import MS, US, from_seconds


class Pins:
    """Remembers one period of what SD was last told to do, as (level, duration)."""

    period = None

    def drive(self, pin, level):
        assert pin == "keys.SD"
        self.period = [(level, MS)]

    def pwm(self, pin, frequency, duty):
        assert pin == "keys.SD"
        high, low = from_seconds(duty / frequency), from_seconds((1 - duty) / frequency)
        self.period = [(1, high), (0, low)]


def light(variant, pins):
    """Play two periods to the chip, and return when its sources switch, in microseconds."""
    chip = {"L": LM2791L, "H": LM2791H}[variant]()
    chip.drive("supply_ok", 1)
    values = {"sources_on": 0}
    changes = []
    for level, duration in pins.period * 2:
        chip.drive("sd", level)
        changes += trace(chip, values, chip.now + duration)
    return [time / US for time, _, _ in changes]


@pytest.mark.parametrize("variant", "LH")
def test_on_and_off_and_the_duties_that_mean_the_same(variant):
    pins = Pins()
    driver = LM2791(pins, "keys", variant)
    for action, expected in [
        (driver.on, [10]),
        (driver.off, []),
        (lambda: driver.dim(1), [10]),
        (lambda: driver.dim(0), []),
    ]:
        action()
        assert light(variant, pins) == expected


@pytest.mark.parametrize("variant", "LH")
@pytest.mark.parametrize(
    ("arguments", "period", "lit"),
    [((0.25,), 5000, 1240), ((0.5, 100), 10_000, 4990), ((0.011, 1000), 1000, 1)],
)
def test_each_pulse_of_light_is_the_duty_less_10_us(variant, arguments, period, lit):
    pins = Pins()
    LM2791(pins, "keys", variant).dim(*arguments)
    rise, fall, next_rise, *_ = light(variant, pins)
    assert (next_rise - rise, fall - rise) == (period, lit)


@pytest.mark.parametrize(
    ("duty", "frequency", "message"),
    [
        (0.5, 99, "100 Hz to 1 kHz"),
        (0.5, 1001, "100 Hz to 1 kHz"),
        (0.5, math.nan, "100 Hz to 1 kHz"),
        (50, 200, "between 0 and 1"),
        (math.nan, 200, "between 0 and 1"),
        (0.01, 1000, "above a duty of 0.01"),
    ],
)
def test_what_the_chip_cannot_do_is_refused_untouched(duty, frequency, message):
    pins = Pins()
    with pytest.raises(ValueError, match=message):
        LM2791(pins, "keys").dim(duty, frequency)
    assert pins.period is None


def test_an_unknown_variant_is_refused():
    with pytest.raises(ValueError, match="'L' and 'H'"):
        LM2791(Pins(), "keys", "M")
