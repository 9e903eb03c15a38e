"""The LP3944's currents. docs/chips/lp3944.md says which numbers are ours."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar

from .companion import Advice, Check, Companion, Signals
from .curves import interpolate
from .design import Limit, OperatingPoint, setting
from .leds import OPEN, LedDesign
from .ratings import ABSOLUTE, OPERATING, Rating, engineering
from .resistors import Resistor

# The electrical table: by VDD, the current that a pin sinks at 0.4 V, and at 0.7 V.
_AT_400_MV = {2.3: 9e-3, 3.0: 12e-3, 5.0: 15e-3}
_AT_700_MV = {2.3: 15e-3, 3.0: 20e-3, 5.0: 25e-3}
#: Each unlit pin's share of the extra supply current, by how far it is below VDD.
_UNLIT = {0.6: 0, 1.2: 1 / 8}
#: The supply current while SCL runs.
_ACTIVE = Limit(350e-6, high=550e-6)
_MOST_CURRENT = 0.025
#: Keeps the current finite where an ideal switch has no resistor.
_LEAST_RESISTANCE = 1e-3


@dataclass(frozen=True, kw_only=True)
class LP3944(LedDesign):
    """An LP3944 with an LED and a series resistor on each pin."""

    LED_PINS = tuple(f"LED{n}" for n in range(8))
    LIMITS: ClassVar[Mapping[str, Limit]] = {
        # As a share of the table's, which gives only least currents: at best a sink is ideal.
        "sink_resistance": Limit(1, low=0, cornered=False),
        "standby_current": Limit(2e-6, high=5e-6),
        "unlit_current": Limit(0, high=2e-3),
        "power_on_voltage": Limit(1.8, high=1.96),
    }

    led_vf: float = setting(2.0, "V", high=100)
    r_series: float = setting(120, "Ω", tolerance=0.01)
    #: A rail of the LEDs' own. With None they share the chip's.
    led_supply: float | None = setting(None, "V", high=100)
    theta_ja: float = setting(37, "°C/W")

    def r_series_for(self, current: float, supply: float) -> Resistor:
        """The resistor that gives an LED this current."""
        self._check_supply(supply)
        if not 0 < current <= _MOST_CURRENT:
            raise ValueError(f"the LP3944 sinks up to 0.025 A a pin, not {current} A")
        rail, led, lines = self.led_rail(supply), self.led_on(()), self._output_lines(supply)

        def needed(amps: float) -> float:
            return led.voltage(amps) + max(offset + ohms * amps for offset, ohms in lines)

        if (spare := rail - needed(current)) <= 0:
            raise ValueError(
                f"{current} A needs the LEDs' supply to be above {needed(current):.3g} V"
            )
        least = (rail - needed(_MOST_CURRENT)) / _MOST_CURRENT
        return Resistor(spare / current, at_least=max(0, least))

    def operating_point(
        self, supply: float, lit: Collection[int] = range(8), *, bus_active: bool = False
    ) -> OperatingPoint:
        """With the LEDs of these numbers on. The chip leaves standby only while SCL runs."""
        self._check_supply(supply)
        if not set(lit) <= set(range(8)):
            raise ValueError(f"the LP3944 has LEDs 0 to 7, not {lit!r}")
        rail, lines = self.led_rail(supply), self._output_lines(supply)
        currents, headroom = dict.fromkeys(self.LED_PINS, 0.0), {}
        own = (_ACTIVE.at(self.corner) if bus_active else self.limit("standby_current")) * (
            supply > 0
        )
        unlit_current = self.limit("unlit_current")
        led_power = pin_power = in_resistors = 0.0
        for n, pin in enumerate(self.LED_PINS):
            if (led := self.led_on([pin])) == OPEN:
                continue
            unlit_level = max(0, rail - led.knee)
            if n not in lit:
                own += unlit_current and unlit_current * interpolate(_UNLIT, supply - unlit_level)
                continue
            outside = self.r_series + led.resistance
            currents[pin] = current = min(
                (unlit_level - offset) / max(outside + ohms, _LEAST_RESISTANCE)
                for offset, ohms in lines
            )
            headroom[pin] = rail - led.knee
            led_power += current * led.voltage(current)
            in_resistors += self.r_series * current**2
            pin_power += current * max(0, unlit_level - outside * current)

        total = sum(currents.values())
        return OperatingPoint(
            supply_current=own + total * (self.led_supply is None),
            supply_power=supply * own + rail * total,
            led_power=led_power,
            dissipation=supply * own + pin_power,
            external_loss=in_resistors,
            currents=currents,
            headroom=headroom,
        )

    def _output_lines(self, supply: float) -> tuple[tuple[float, float], tuple[float, float]]:
        """A pin's voltage is the higher of two lines, each an offset and a resistance."""
        first, second = interpolate(_AT_400_MV, supply), interpolate(_AT_700_MV, supply)
        slope, share = 0.3 / (second - first), self.limit("sink_resistance")
        return (0, share * 0.4 / first), (share * (0.4 - slope * first), share * slope)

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
        return self.design.limit("power_on_voltage")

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
            yield Rating("current", "A", high=_MOST_CURRENT), current, pin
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

    def advise(self, outputs: Signals, point: OperatingPoint) -> Iterator[Advice]:
        yield from super().advise(outputs, point)
        if dark := [pin for pin, spare in point.headroom.items() if spare <= 0]:
            rail = self.design.led_rail(self.supply)
            are = "is on and gets" if len(dark) == 1 else "are on and get"
            needed = engineering(self.design.led_on(dark[:1]).knee, "V")
            yield Advice(
                "dark",
                f"{', '.join(dark)} {are} no current: the LED needs more than {needed}, "
                f"and its supply is {engineering(rail, 'V')}",
            )
