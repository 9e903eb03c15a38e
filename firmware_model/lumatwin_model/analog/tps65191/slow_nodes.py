"""DLY, DISH and VOFF, which move over milliseconds."""

from math import inf

from ..companion import Signals
from ..curves import settle, time_to_reach
from .design import DLY_THRESHOLD, TPS65191

_DLY_CLAMP = 8
_DISH_THRESHOLD = -0.6
_DISH_BIAS = 100e3
_DISCHARGE = 1.5e3
#: The shutdown current out of VOFF, as a resistance.
_LEAK = 10 / 260e-6
#: A node this close to its end has arrived.
_SETTLED = 1e-3


class SlowNodes:
    def __init__(self, design: TPS65191) -> None:
        self.dly = self.dish = 0.0
        self.voff = design.voff
        self._design = design
        self._charging = False

    def follow(self, design: TPS65191) -> None:
        """Take a change of the rails."""
        if design is self._design:
            return
        if design.c_dish:
            self.dish += design.v_logic - self._design.v_logic
        self.voff = min(self.voff, design.voff)  # Its source can only pull down.
        self._design = design

    def save(self) -> tuple[float, float, float, bool]:
        return self.dly, self.dish, self.voff, self._charging

    def restore(self, saved: tuple[float, float, float, bool]) -> None:
        self.dly, self.dish, self.voff, self._charging = saved

    def longest_step(self, outputs: Signals) -> float:
        """How long the voltages can be taken as steady; infinite if they are."""
        steps = [inf]
        if self.dly != _DLY_CLAMP * outputs["dly_charge"]:
            steps.append(self._design.start_up_delay / 20 * outputs["dly_charge"])
        if self.dish:
            steps.append(self._dish_time_constant / 20)
        if self.voff != self._design.voff:
            steps.append(self._voff_time_constant(outputs) / 20)
        return min(steps)

    def move(self, outputs: Signals, seconds: float) -> None:
        delay = self._design.start_up_delay
        self._charging = bool(outputs["dly_charge"])
        rise = DLY_THRESHOLD * seconds / delay if delay else inf
        self.dly = min(_DLY_CLAMP, self.dly + rise) if self._charging else 0.0
        self.dish = _decay(self.dish, seconds, self._dish_time_constant)
        self.voff = min(
            self._design.voff, _decay(self.voff, seconds, self._voff_time_constant(outputs))
        )

    def voltages(self) -> dict[str, float]:
        return {"VOFF": self.voff, "DLY": self.dly, "DISH": self.dish}

    def charge_voff(self, charge: float) -> None:
        """Take what falling outputs give. While its source holds VOFF, that changes nothing."""
        self.voff = min(self._design.voff, self.voff + charge / self._design.c_voff)

    def voff_power(self, outputs: Signals, idle_current: float) -> float:
        """What the chip takes from VOFF with its outputs at rest."""
        current = idle_current if self.voff == self._design.voff else -self.voff / _LEAK
        return -self.voff * current + outputs["discharge"] * self.voff**2 / _DISCHARGE

    def comparators(self) -> dict[str, int]:
        return {
            "dly_done": int(not self._design.c_dly or self.dly >= DLY_THRESHOLD),
            "dish_low": int(self.dish < _DISH_THRESHOLD),
        }

    def longest_time_step(self) -> float:
        """Seconds until a comparator flips."""
        dish = time_to_reach(_DISH_THRESHOLD, self.dish, 0, self._dish_time_constant)
        if self._charging and self.dly < DLY_THRESHOLD:
            return min(dish, self._design.start_up_delay * (1 - self.dly / DLY_THRESHOLD))
        return dish

    @property
    def _dish_time_constant(self) -> float:
        return _DISH_BIAS * self._design.c_dish

    def _voff_time_constant(self, outputs: Signals) -> float:
        return self._design.c_voff / (1 / _LEAK + outputs["discharge"] / _DISCHARGE)


def _decay(voltage: float, seconds: float, time_constant: float) -> float:
    voltage = settle(voltage, 0, seconds, time_constant)
    return voltage if abs(voltage) > _SETTLED else 0.0
