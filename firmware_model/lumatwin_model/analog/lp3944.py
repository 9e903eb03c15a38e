"""The LP3944's currents. docs/chips/lp3944.md says which numbers are ours."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from .companion import Check, Companion, Signals
from .curves import interpolate
from .design import OperatingPoint, setting
from .leds import OPEN, LedDesign
from .ratings import ABSOLUTE, OPERATING, Rating
from .resistors import Resistor

# The electrical table: by VDD, the current that a pin sinks at 0.4 V, and at 0.7 V.
_AT_400_MV = {2.3: 9e-3, 3.0: 12e-3, 5.0: 15e-3}
_AT_700_MV = {2.3: 15e-3, 3.0: 20e-3, 5.0: 25e-3}
#: The extra supply current for each unlit pin, by how far that is below VDD.
_UNLIT = {0.6: 0, 1.2: 2e-3 / 8}


def _output_lines(supply: float) -> tuple[tuple[float, float], tuple[float, float]]:
    """A pin's voltage is the higher of two lines, each an offset and a resistance."""
    first, second = interpolate(_AT_400_MV, supply), interpolate(_AT_700_MV, supply)
    slope = 0.3 / (second - first)
    return (0, 0.4 / first), (0.4 - slope * first, slope)


def _output_voltage(supply: float, current: float) -> float:
    return max(offset + resistance * current for offset, resistance in _output_lines(supply))


@dataclass(frozen=True, kw_only=True)
class LP3944(LedDesign):
    """An LP3944 with an LED and a series resistor on each pin."""

    LED_PINS = tuple(f"LED{n}" for n in range(8))

    led_vf: float = setting(2.0, "V", high=100)
    r_series: float = setting(120, "Ω")
    #: A rail of the LEDs' own. With None they share the chip's.
    led_supply: float | None = setting(None, "V", high=100)
    theta_ja: float = setting(37, "°C/W")

    def r_series_for(self, current: float, supply: float) -> Resistor:
        """The resistor that gives an LED this current."""
        if not 0 < current <= 0.025:
            raise ValueError(f"the LP3944 sinks up to 0.025 A a pin, not {current} A")
        needed = self.led_on(()).voltage(current) + _output_voltage(supply, current)
        if (spare := self.led_rail(supply) - needed) <= 0:
            raise ValueError(f"{current} A needs the LEDs' supply to be above {needed:.3g} V")
        return Resistor(spare / current)

    def operating_point(self, supply: float, lit: Collection[int] = range(8)) -> OperatingPoint:
        """With the LEDs of these numbers on."""
        self._check_supply(supply)
        if not set(lit) <= set(range(8)):
            raise ValueError(f"the LP3944 has LEDs 0 to 7, not {lit!r}")
        rail = self.led_rail(supply)
        currents = dict.fromkeys(self.LED_PINS, 0.0)
        own = self.at_corner(350e-6, high=550e-6) * (supply > 0)
        led_power = pin_power = 0.0
        for n, pin in enumerate(self.LED_PINS):
            if (led := self.led_on([pin])) == OPEN:
                continue
            unlit_level = max(0, rail - led.knee)
            if n not in lit:
                own += interpolate(_UNLIT, supply - unlit_level)
                continue
            currents[pin] = current = min(
                (unlit_level - offset) / (self.r_series + led.resistance + resistance)
                for offset, resistance in _output_lines(supply)
            )
            led_power += current * led.voltage(current)
            pin_power += current * _output_voltage(supply, current)

        total = sum(currents.values())
        return OperatingPoint(
            supply_current=own + total * (self.led_supply is None),
            supply_power=supply * own + rail * total,
            led_power=led_power,
            dissipation=supply * own + pin_power,
            currents=currents,
        )

    def led_rail(self, supply: float) -> float:
        return supply if self.led_supply is None else self.led_supply


class LP3944Companion(Companion[LP3944]):
    DESIGN = LP3944
    SUPPLY = (
        Rating("supply voltage", "V", 2.3, 5.5),
        Rating("supply voltage", "V", high=6, kind=ABSOLUTE),
    )
    AMBIENT = Rating("ambient temperature", "°C", -40, 85)
    JUNCTION = (
        Rating("junction temperature", "°C", -40, 125),
        Rating("junction temperature", "°C", high=150, kind=ABSOLUTE),
    )

    #: The mean over the last time step.
    _dissipation = 0.0

    @property
    def power_on_voltage(self) -> float:
        return self.design.at_corner(1.8, high=1.96)

    def solve(self, outputs: Signals) -> OperatingPoint:
        lit = [n for n in range(8) if outputs[f"led_oe[{n}]"]]
        return self.design.operating_point(self.supply, lit)

    def pass_time(self, seconds: float, dissipation: float, seen: Iterable[Signals]) -> None:
        super().pass_time(seconds, dissipation, seen)
        self._dissipation = dissipation

    def check_conditions(self) -> Iterator[Check]:
        yield from super().check_conditions()
        yield from self._check_dissipation(self._dissipation)  # The air may have warmed since.

    def check_point(self, point: OperatingPoint) -> Iterator[Check]:
        for pin, current in point.currents.items():
            yield Rating("current", "A", high=0.025), current, pin
            if not current:
                level = self.design.led_rail(self.supply) - self.design.led_on([pin]).knee
                yield Rating("voltage", "V", high=6, kind=ABSOLUTE), level, pin
        yield Rating("total LED current", "A", high=0.2), sum(point.currents.values()), ""
        yield from self._check_dissipation(point.dissipation)

    def _check_dissipation(self, dissipation: float) -> Iterator[Check]:
        """The ratings are for 85 °C, and move by 27 mW a degree: the tables' notes 3 and 4."""
        for kind, at_85 in (OPERATING, 1.08), (ABSOLUTE, 1.76):
            limit = max(0, at_85 + 0.027 * (85 - self.ambient))
            yield Rating("dissipation", "W", high=limit, kind=kind), dissipation, ""
