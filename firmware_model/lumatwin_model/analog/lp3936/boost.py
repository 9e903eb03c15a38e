"""A boost converter, averaged over its switching cycle.

The coil carries a mean current I. The load's share of that, i, goes on through the diode, and the
rest returns through the switch. So the supply's power is

    supply × I = r_coil × I² + r_switch × I × (I − i) + (output + diode_vf) × i.
"""

from dataclasses import dataclass
from math import inf, sqrt
from typing import NamedTuple


class Flow(NamedTuple):
    #: The mean, which is what the supply gives.
    coil_current: float
    switch_loss: float
    #: In the diode and the coil.
    external_loss: float


class Ripple(NamedTuple):
    """In volts from peak to peak."""

    output: float
    input: float


@dataclass(frozen=True)
class Boost:
    supply: float
    #: The output that it regulates to, or 0 while it is off.
    target: float
    diode_vf: float
    r_coil: float
    r_switch: float
    inductance: float
    frequency: float
    #: On the coil's peak.
    current_limit: float

    def passed(self, load: float) -> float:
        """The output while the switch stays open."""
        return max(0, self.supply - self.diode_vf - self.r_coil * load)

    def output(self, load: float) -> float:
        passed = self.passed(load)
        return max(passed, min(self.target, self._highest(load))) if self.target else passed

    def flow(self, output: float, load: float) -> Flow:
        coil = load
        if output > self.passed(load) + 1e-9:
            # The lower root of the balance of power, in the form that is exact at light loads.
            drive, power = self.supply + self.r_switch * load, (output + self.diode_vf) * load
            square = drive**2 - 4 * (self.r_coil + self.r_switch) * power
            coil = 2 * power / (drive + sqrt(max(0, square)))
        outside = self.diode_vf * load + self.r_coil * coil**2
        return Flow(coil, self.r_switch * coil * (coil - load), outside)

    def peak_current(self, load: float) -> float:
        coil, swing = self._coil_and_swing(load)
        # With a swing of more than twice the mean, the coil runs dry in each cycle.
        return coil + swing / 2 if swing <= 2 * coil else sqrt(2 * coil * swing)

    def ripple(self, load: float, c_out: float, c_in: float) -> Ripple:
        """From the charge that each ideal capacitor takes in a cycle."""
        (coil, swing), peak = self._coil_and_swing(load), self.peak_current(load)
        if not swing:
            return Ripple(0.0, 0.0)
        duty = 1 - load / coil
        out = load * duty
        if peak - swing < load:  # The diode's current falls under the load's before it ends.
            out = (peak - load) ** 2 * (1 - duty) / (2 * swing)
        into = swing / 8 if swing <= 2 * coil else coil * (1 - coil / peak) ** 2
        return Ripple(out / self.frequency / c_out, into / self.frequency / c_in)

    @property
    def _full_swing(self) -> float:
        """How far the coil's current would rise in a whole cycle."""
        return self.supply / (self.frequency * self.inductance)

    def _coil_and_swing(self, load: float) -> tuple[float, float]:
        coil = self.flow(self.output(load), load).coil_current
        return coil, self._full_swing * (1 - load / coil) if load else 0.0

    def _highest(self, load: float) -> float:
        """The output with the coil's peak at the limit."""
        if not load:
            return inf
        limit, half = self.current_limit, self._full_swing / 2
        coil = (limit - half + sqrt((limit - half) ** 2 + 4 * half * load)) / 2
        if coil < limit / 2:
            coil = load + limit**2 / (4 * half)
        drive, resistance = self.supply + self.r_switch * load, self.r_coil + self.r_switch
        coil = min(coil, drive / (2 * resistance))  # More would only heat the resistances.
        return coil * (drive - resistance * coil) / load - self.diode_vf if coil > load else 0
