"""The LM2791's currents. docs/chips/lm2791.md says which numbers are ours."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

from .companion import Check, Companion, Signals
from .curves import interpolate
from .design import Limit, OperatingPoint, setting
from .leds import Branch, RegulatedDesign, load
from .ratings import ABSOLUTE, Rating, engineering
from .resistors import Resistor
from .ripple import pump_ripple

_PUMP_RESISTANCE = 20
_SOURCE_RESISTANCE = 20
_SCHOTTKY = 0.3
_SWITCHING = 650e3
_MOST_IN_ALL = 0.036
_HOTTEST_JUNCTION = 100

# The electrical table's currents in mA, for which Equation 1 gives _BY_EQUATION.
_BY_EQUATION = 25 * 200 / 332
_BY_SUPPLY = {3.0: 14.5, 3.3: 15.1, 3.6: 15.7, 4.4: 16.8}
_BY_DIODE = {3.0: 16.0, 3.6: 15.7, 4.0: 15.4}
_SPREAD = {
    "min": {3.3: 12.8 / 15.1, 3.6: 13.3 / 15.7},
    "max": {3.3: 17.7 / 15.1, 3.6: 18.4 / 15.7},
}


def _set_volts(brgt: float) -> float:
    """A source's current times `r_set`: Equation 1."""
    return 25 * (0.42 * brgt + 0.2)


@dataclass(frozen=True, kw_only=True)
class LM2791(RegulatedDesign):
    """An LM2791-L or -H with its set resistor and LEDs."""

    LED_PINS = "D1", "D2"
    LIMITS: ClassVar = {
        # At 332 Ω, with the supply and the LEDs at 3.6 V.
        "source_current": Limit(15.7e-3, 13.3e-3, 18.4e-3, nominal=_BY_EQUATION / 1000),
        # D1 less D2. The table has only a typical figure.
        "mismatch": Limit(0.003, -0.003, 0.003, nominal=0, cornered=False),
        "quiescent_current": Limit(0.7e-3, high=2e-3),
        "shutdown_current": Limit(0.1e-6, high=1e-6),
        "oscillator": Limit(1, 450e3 / _SWITCHING, 850e3 / _SWITCHING),
    }

    r_set: float = setting(332, "Ω", low=1, tolerance=0.01)
    brgt: float = setting(0, "V", high=100)
    theta_ja: float = setting(55, "°C/W")

    @staticmethod
    def r_set_for(current: float, brgt: float = 0) -> Resistor:
        """The resistor that Equation 1 gives for this current in each output.

        Its `e96` keeps to 36 mA in all: with two LEDs up to 18 mA, and with one above that.
        """
        if not 0 < current <= _MOST_IN_ALL:
            raise ValueError(f"the LM2791 gives up to 0.036 A in all, not {current} A")
        if not 0 <= brgt <= 3:
            raise ValueError(f"the LM2791's BRGT takes 0 to 3 V, not {brgt} V")
        volts, leds = _set_volts(brgt), 2 if 2 * current <= _MOST_IN_ALL else 1
        return Resistor(volts / current, at_least=volts * leds / _MOST_IN_ALL)

    def highest_ambient(self, supply: float) -> float:
        """The air in which the junction settles at 100 °C, by Equation 4; 85 °C at most."""
        rise = self.theta_ja * self.operating_point(supply).dissipation
        return min(85, _HOTTEST_JUNCTION - rise)

    def ripple(self, supply: float, *, c_hold: float = 1e-6, esr: float = 0.02) -> float:
        """A first estimate of POUT's ripple, in volts from peak to peak. It is ours, not TI's."""
        total = sum(self.operating_point(supply).currents.values())
        return pump_ripple(total, _SWITCHING * self.limit("oscillator"), c_hold, esr)

    def is_within_test_conditions(self, supply: float) -> bool:
        """Whether it is set no higher than the electrical table sets it at this supply."""
        tested = 270 if supply <= 3 else 332
        return _set_volts(self.brgt) / self.r_set <= _set_volts(0) / tested

    def operating_point(self, supply: float) -> OperatingPoint:
        """With both sources on."""
        self._check_supply(supply)
        return self.solve(supply, pumping=True, lit=True)

    def solve(self, supply: float, *, pumping: bool, lit: bool) -> OperatingPoint:
        current, apart = _set_volts(self.brgt) / self.r_set, self.limit("mismatch") / 2
        demands = {"D1": current * (1 + apart), "D2": current * (1 - apart)}
        branches = self._branches(demands, _SOURCE_RESISTANCE)
        leds = load(
            lambda total: 2 * supply - _PUMP_RESISTANCE * total,
            [self._by_table(branch, supply) for branch in branches if lit],
        )
        idle = self.limit("quiescent_current" if pumping else "shutdown_current")
        drawn = 2 * leds.total + idle * (supply > 0)
        return OperatingPoint(
            supply_current=drawn,
            supply_power=supply * drawn,
            led_power=leds.led_power,
            dissipation=supply * drawn - leds.led_power,
            currents=leds.by_pin(self.LED_PINS),
            voltages={"POUT": leds.rail if lit else max(0, supply - _SCHOTTKY)},
            asked=leds.asked,
            headroom=leds.headroom,
        )

    def _by_table(self, branch: Branch, supply: float) -> Branch:
        if (column := self.limits.get("source_current", self.corner)) == "nominal":
            return branch
        diode = interpolate(_BY_DIODE, branch.led.voltage(branch.demand)) / _BY_DIODE[3.6]
        spread = interpolate(_SPREAD[column], supply) if column in _SPREAD else 1
        factor = interpolate(_BY_SUPPLY, supply) / _BY_EQUATION * diode * spread
        return replace(branch, demand=branch.demand * factor)


class LM2791Companion(Companion[LM2791]):
    DESIGN = LM2791
    SUPPLY = (
        Rating("supply voltage", "V", 3.0, 5.8),
        Rating("supply voltage", "V", high=6, kind=ABSOLUTE),
    )
    AMBIENT = Rating("ambient temperature", "°C", -30, 85)
    JUNCTION = (
        Rating("junction temperature", "°C", -30, _HOTTEST_JUNCTION),
        Rating("junction temperature", "°C", high=150, kind=ABSOLUTE),
    )
    SHUTDOWN = 150, 100

    def solve(self, outputs: Signals) -> OperatingPoint:
        lit = bool(outputs["sources_on"])
        return self.design.solve(self.supply, pumping=lit or bool(outputs["soft_start"]), lit=lit)

    def check_conditions(self) -> Iterator[Check]:
        yield from super().check_conditions()
        yield Rating("voltage", "V", high=3.0), self.design.brgt, "BRGT"
        yield (
            Rating("voltage", "V", high=self.supply + 0.2, kind=ABSOLUTE),
            self.design.brgt,
            "BRGT",
        )

    def check_point(self, point: OperatingPoint) -> Iterator[Check]:
        total = sum(point.currents.values())
        # The table itself allows 2 × 18.4 mA at 332 Ω, so its own settings are no breach.
        if total <= _MOST_IN_ALL or not self.design.is_within_test_conditions(self.supply):
            yield Rating("total LED current", "A", high=_MOST_IN_ALL), total, ""
        yield Rating("dissipation", "W", high=0.4, kind=ABSOLUTE), point.dissipation, ""

    def why_short(self, pin: str, outputs: Signals, point: OperatingPoint) -> str:
        cause = super().why_short(pin, outputs, point)
        if pin not in point.headroom:
            return cause
        return f"{cause}, since a supply of {engineering(self.supply, 'V')} is too low even doubled"
