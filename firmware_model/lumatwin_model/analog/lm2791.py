"""The LM2791's currents. docs/chips/lm2791.md says which numbers are ours."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from .companion import Check, Companion, Signals
from .curves import interpolate
from .design import OperatingPoint, setting
from .leds import Branch, RegulatedDesign, load
from .ratings import ABSOLUTE, Rating
from .resistors import Resistor

_PUMP_RESISTANCE = 20
_SOURCE_RESISTANCE = 20
_SCHOTTKY = 0.3

# The electrical table's currents in mA, for which Equation 1 gives _BY_EQUATION.
_BY_EQUATION = 25 * 200 / 332
_BY_SUPPLY = {3.0: 14.5, 3.3: 15.1, 3.6: 15.7, 4.4: 16.8}
_BY_DIODE = {3.0: 16.0, 3.6: 15.7, 4.0: 15.4}
_LOWEST = {3.3: 12.8 / 15.1, 3.6: 13.3 / 15.7}
_HIGHEST = {3.3: 17.7 / 15.1, 3.6: 18.4 / 15.7}


def _sense_voltage(brgt: float) -> float:
    return 0.42 * brgt + 0.2  # Equation 1


@dataclass(frozen=True, kw_only=True)
class LM2791(RegulatedDesign):
    """An LM2791-L or -H with its set resistor and LEDs."""

    LED_PINS = "D1", "D2"

    r_set: float = setting(332, "Ω", low=1)
    brgt: float = setting(0, "V", high=100)
    theta_ja: float = setting(55, "°C/W")

    @staticmethod
    def r_set_for(current: float, brgt: float = 0) -> Resistor:
        """The resistor that Equation 1 gives for this current in each output."""
        if not 0 < current <= 0.036:
            raise ValueError(f"the LM2791 gives up to 0.036 A in all, not {current} A")
        if not 0 <= brgt <= 3:
            raise ValueError(f"the LM2791's BRGT takes 0 to 3 V, not {brgt} V")
        return Resistor(25 * _sense_voltage(brgt) / current)

    def operating_point(self, supply: float) -> OperatingPoint:
        """With both sources on."""
        self._check_supply(supply)
        return self.solve(supply, pumping=True, lit=True)

    def solve(self, supply: float, *, pumping: bool, lit: bool) -> OperatingPoint:
        current = 25 * _sense_voltage(self.brgt) / self.r_set
        branches = self._branches(dict.fromkeys(self.LED_PINS, current), _SOURCE_RESISTANCE)
        leds = load(
            lambda total: 2 * supply - _PUMP_RESISTANCE * total,
            [self._by_table(branch, supply) for branch in branches if lit],
        )
        idle = self.at_corner(0.7e-3, high=2e-3) if pumping else self.at_corner(0.1e-6, high=1e-6)
        drawn = 2 * leds.total + idle * (supply > 0)
        return OperatingPoint(
            supply_current=drawn,
            supply_power=supply * drawn,
            led_power=leds.led_power,
            dissipation=supply * drawn - leds.led_power,
            currents=leds.by_pin(self.LED_PINS),
            voltages={"POUT": leds.rail if lit else max(0, supply - _SCHOTTKY)},
        )

    def _by_table(self, branch: Branch, supply: float) -> Branch:
        if self.corner == "nominal":
            return branch
        diode = interpolate(_BY_DIODE, branch.led.voltage(branch.demand)) / _BY_DIODE[3.6]
        spread = self.at_corner(1, interpolate(_LOWEST, supply), interpolate(_HIGHEST, supply))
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
        Rating("junction temperature", "°C", -30, 100),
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
        yield Rating("total LED current", "A", high=0.036), sum(point.currents.values()), ""
        yield Rating("dissipation", "W", high=0.4, kind=ABSOLUTE), point.dissipation, ""
