"""What a designer wants to know of one chip in a steady state."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from lumatwin_model.analog import OperatingPoint
from lumatwin_model.analog.companion import Advice, Check, Companion, Signals

#: By the last word of a quantity's name.
UNITS = {
    **{"current": "A", "headroom": "V", "temperature": "°C", "period": "s"},
    **{"efficiency": "", "dissipation": "W", "loss": "W"},
}


def unit_of(quantity: str) -> str:
    return UNITS[quantity.rpartition("_")[2]]


class Phase(NamedTuple):
    """A share of the time, and the chip's state in it."""

    share: float
    outputs: Signals
    point: OperatingPoint


class RatingSide(NamedTuple):
    quantity: str
    kind: str
    is_upper: bool


@dataclass(frozen=True)
class Reading:
    quantities: dict[str, float]
    checks: list[Check]
    advice: list[Advice]

    @cached_property
    def excesses(self) -> dict[RatingSide, tuple[float, Check]]:
        """For each rating, the pin that comes nearest to it, and how far beyond it that is."""
        worst: dict[RatingSide, tuple[float, Check]] = {}
        for check in self.checks:
            rating, value, _ = check
            for is_upper, excess in (True, value - rating.high), (False, rating.low - value):
                side = RatingSide(rating.quantity, rating.kind, is_upper)
                if excess > worst.get(side, (float("-inf"),))[0]:
                    worst[side] = excess, check
        return worst

    @cached_property
    def breaches(self) -> dict[RatingSide, str]:
        return {
            side: message
            for side, (excess, (rating, value, pin)) in self.excesses.items()
            if excess > 0 and (message := rating.breach(value, pin))
        }


def read(
    companion: Companion[Any], phases: Sequence[Phase], lit: Sequence[str], period: float | None
) -> Reading:
    """It leaves the companion's junction where it would settle. `lit` are the pins of interest."""

    def mean(name: str) -> float:
        return sum(share * float(getattr(point, name)) for share, _, point in phases)

    points, design = [phase.point for phase in phases], companion.design
    quantities = {f"{pin}_current": max(point.currents[pin] for point in points) for pin in lit}
    if lit:
        supply_power = mean("supply_power")
        quantities["efficiency"] = mean("led_power") / supply_power if supply_power else 0.0
        if spare := [volts for point in points for volts in point.headroom.values()]:
            quantities["headroom"] = min(spare)
    if period:
        rate = design.limit("oscillator") if "oscillator" in design.LIMITS else 1
        quantities["period"] = period / rate
    quantities |= {name: mean(name) for name in ("supply_current", "dissipation", "external_loss")}
    companion.junction = design.junction_temperature(quantities["dissipation"], companion.ambient)
    quantities["settled_temperature"] = companion.junction

    checks = [*companion.check_conditions()]
    checks += (check for point in points for check in companion.check_point(point))
    advice = [each for _, outputs, point in phases for each in companion.advise(outputs, point)]
    return Reading(quantities, checks, advice)
