"""What all the chips of a board share: the supply and the air."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

from .curves import interpolate
from .design import Settings, setting

#: A lithium-ion cell at rest, by the share of its charge that is left. The shape is typical of
#: the kind, and is no maker's data.
_LI_ION = {
    0: 2.5,
    0.02: 3.0,
    0.05: 3.4,
    0.1: 3.6,
    0.2: 3.7,
    0.4: 3.77,
    0.6: 3.87,
    0.8: 4.0,
    1: 4.2,
}


def sagged(voltage: float, resistance: float, drawn: Callable[[float], float]) -> float:
    """What is left of a voltage behind a resistance, for a load that takes `drawn(volts)`."""

    def excess(volts: float) -> float:
        return volts + resistance * drawn(volts) - voltage

    # From the top down, since a converter's load meets the line a second time far below.
    high = low = voltage
    over = under = excess(high)
    while under > 0 and low > 0:
        high, over = low, under
        under = excess(low := max(0, low - 1.5 * under - 1e-3))
    for _ in range(40):  # The Illinois method.
        if under >= 0 or high - low < 1e-9:
            break
        middle = (low * over - high * under) / (over - under)
        if abs(error := excess(middle)) < 1e-9:
            return middle
        if error > 0:
            high, over, under = middle, error, under / 2
        else:
            low, under, over = middle, error, over / 2
    return low


@dataclass(frozen=True, kw_only=True)
class Supply(Settings):
    voltage: float = setting(3.6, "V", high=100)
    resistance: float = setting(0, "Ω", high=1e4)


@dataclass(frozen=True, kw_only=True)
class Battery(Settings):
    """One lithium-ion cell. When it is empty it cuts off."""

    capacity: float = setting(1, "Ah", low=1e-12)
    charge: float = setting(1, "", high=1)
    resistance: float = setting(0, "Ω", high=1e4)

    @property
    def voltage(self) -> float:
        """With no load."""
        return interpolate(_LI_ION, self.charge) if self.charge else 0.0

    def after(self, current: float, seconds: float) -> "Battery":
        used = current * seconds / 3600 / self.capacity
        return replace(self, charge=max(0, self.charge - used))

    def seconds_to_fall(self, volts: float, current: float) -> float:
        """About how long it takes at this current, on the present part of the curve."""
        low, high = next(pair for pair in pairwise(_LI_ION) if self.charge <= pair[1])
        slope = (_LI_ION[high] - _LI_ION[low]) / (high - low)
        return volts / slope * self.capacity * 3600 / current


@dataclass(frozen=True, kw_only=True)
class Ambient(Settings):
    temperature: float = setting(25, "°C", low=-273.15, high=1000)
