from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import lru_cache
from math import inf
from operator import add
from typing import Any

from ..companion import Advice, Check, RepeatingCompanion, Signals
from ..curves import settle
from ..design import OperatingPoint
from ..ratings import ABSOLUTE, OPERATING, Rating, engineering
from .design import TPS65191
from .outputs import Outputs, Step
from .slow_nodes import SlowNodes

_LOCKOUT_HYSTERESIS = 0.25
#: The dissipation ratings are for continuous power, which we take as the mean over about a frame.
_CONTINUOUS = 0.02
#: The datasheet's two 0603 resistors in parallel, at the usual 0.1 W each.
_RESISTOR_RATING = 0.2
_LEAST_VON, _LEAST_VOFF = Rating("voltage", "V", low=15), Rating("voltage", "V", high=-3)
_LEAST_LOGIC = Rating("logic inputs' high level", "V", low=2)
#: For VON, for VOFF, and for the span between them.
_RAILS = [
    (
        Rating("voltage", "V", high=highest, kind=kind),
        Rating("voltage", "V", low=lowest, kind=kind),
        Rating("span from VON to VOFF", "V", high=span, kind=kind),
    )
    for kind, highest, lowest, span in ((OPERATING, 35, -28, 60), (ABSOLUTE, 40, -30, 62))
]
_DISH = Rating("voltage", "V", -3.6, 5.5, ABSOLUTE)
_MOST_LOGIC = Rating("logic inputs' voltage", "V", high=5.5, kind=ABSOLUTE)


@lru_cache(maxsize=8)
def _dissipation_rating(theta_ja: float, ambient: float) -> Rating:
    """It is what takes the junction to 125 °C."""
    most = max(0, 125 - max(25, ambient)) / theta_ja
    return Rating("continuous dissipation", "W", high=most, kind=ABSOLUTE)


class TPS65191Companion(RepeatingCompanion[TPS65191]):
    DESIGN = TPS65191
    AMBIENT = Rating("ambient temperature", "°C", -40, 85)
    JUNCTION = (
        Rating("junction temperature", "°C", -40, 125),
        Rating("junction temperature", "°C", high=150, kind=ABSOLUTE),
    )
    ON_BOARD_SUPPLY = False
    URGENT_INPUTS = ("en",)

    def __init__(self, design: TPS65191, *, supply: float, ambient: float, inputs: Signals) -> None:
        super().__init__(design, supply=supply, ambient=ambient, inputs=inputs)
        self._slow, self._outputs = SlowNodes(design), Outputs(design)
        self._locked_out = True
        self._continuous_dissipation = 0.0
        #: For each channel, one resistor's joules in this time step, and its continuous watts.
        self._resistor_energy, self._resistor_power = [0.0] * 3, [0.0] * 3
        self._hottest_resistor = 0.0
        #: The design at the last check, and the seconds since then.
        self._checked, self._unchecked_for = design, 0.0
        #: The rails that are in a ramp, and the last time step in which any was.
        self._ramping: set[str] = set()
        self._ramp_step = inf
        self._rises_before, self._is_scanning = 0, False

    def _follow(self) -> None:
        self._slow.follow(self.design)
        self._outputs.follow(self.design)
        self._outputs.voff = self._slow.voff

    def conditions(self) -> object:
        # In a ramp the advice depends on VOFF.
        return None if self._ramping else (self.design, self._is_enabled())

    def save(self) -> Hashable:
        self._follow()
        return self._slow.save(), self._outputs.save()

    def totals(self) -> Sequence[float]:
        outputs = self._outputs
        return outputs.energy, outputs.energy_unshared, outputs.rises, *self._resistor_energy

    def restore(self, saved: Any, gains: Sequence[float]) -> None:
        outputs = self._outputs
        self._slow.restore(saved[0])
        outputs.restore(saved[1])
        totals = map(add, self.totals(), gains)
        outputs.energy, outputs.energy_unshared, outputs.rises, *self._resistor_energy = totals

    def solve(self, outputs: Signals) -> OperatingPoint:
        self._follow()
        step = Step(self._outputs.voltages())
        return self._point(step, inf, self._slow.voltages(), self._voff_power(outputs))

    def is_moving(self, outputs: Signals) -> bool:
        self._follow()
        return self._slow.longest_step(outputs) < inf or self._outputs.is_moving(outputs)

    def move(self, outputs: Signals, longest: float) -> tuple[OperatingPoint, float]:
        self._follow()
        self._outputs.switch(outputs)
        seconds = min(longest, self._slow.longest_step(outputs), self._outputs.longest_step())
        before, voff_power = self._slow.voltages(), self._voff_power(outputs)
        self._slow.move(outputs, seconds)
        if not seconds:
            return self.solve(outputs), seconds

        voff_power = (voff_power + self._voff_power(outputs)) / 2
        step = self._outputs.move(seconds, self._slow.voff)
        slow = {name: (before[name] + after) / 2 for name, after in self._slow.voltages().items()}
        self._slow.charge_voff(step.into_voff)
        for channel, energy in enumerate(step.in_resistors):
            self._resistor_energy[channel] += energy / 2
        return self._point(step, seconds, slow, voff_power), seconds

    def _voff_power(self, outputs: Signals) -> float:
        _, idle_current = self.design.idle_currents(enabled=self._is_enabled())
        return self._slow.voff_power(outputs, idle_current)

    def _point(
        self, step: Step, seconds: float, slow: dict[str, float], voff_power: float
    ) -> OperatingPoint:
        von = self.design.von
        from_von = self.design.idle_currents(enabled=self._is_enabled())[0] * (von > 0)
        idle = von * from_von + voff_power
        pins = {
            name: self._outputs.clamped(voltage, slow["VOFF"])
            for name, voltage in step.mean_voltages.items()
        }
        return OperatingPoint(
            supply_current=from_von + step.from_von / seconds,
            supply_power=idle + step.from_rails / seconds,
            dissipation=idle + step.heat / seconds,
            external_loss=(sum(step.in_resistors) + step.stored) / seconds,
            voltages={**pins, "VON": von, **slow},
        )

    def pass_time(self, seconds: float, dissipation: float, seen: Iterable[Signals]) -> None:
        super().pass_time(seconds, dissipation, seen)
        before = self._continuous_dissipation
        self._continuous_dissipation = settle(before, dissipation, seconds, _CONTINUOUS)
        self._resistor_power = [
            settle(power, energy / seconds, seconds, _CONTINUOUS)
            for power, energy in zip(self._resistor_power, self._resistor_energy, strict=True)
        ]
        self._resistor_energy = [0.0] * 3
        self._hottest_resistor = max(self._hottest_resistor, *self._resistor_power)
        self._unchecked_for += seconds
        self._is_scanning = self._outputs.rises > self._rises_before
        self._rises_before = self._outputs.rises

    def _is_enabled(self) -> bool:
        inputs = self.inputs
        return bool(inputs["supply_ok"] and inputs["en"] and inputs["dly_done"])

    def _is_locked_out(self) -> bool:
        hysteresis = 0 if self._locked_out else _LOCKOUT_HYSTERESIS
        return self.design.von < self.design.limit("lockout") - hysteresis

    def comparators(self) -> dict[str, int]:
        self._follow()
        self._locked_out = self._is_locked_out()
        return {"supply_ok": int(not self._locked_out), **self._slow.comparators()}

    def longest_time_step(self) -> float:
        # Only another look shows that a ramp has ended.
        ramp = 2 * self._ramp_step if self._ramping else inf
        return min(super().longest_time_step(), self._slow.longest_time_step(), ramp)

    def _note_ramps(self) -> None:
        """A rail that changes as time passes is in a ramp. One that changes at once has stepped."""
        design, checked = self.design, self._checked
        rails = () if design is checked else ("von", "voff", "v_logic")
        changed = {rail for rail in rails if getattr(design, rail) != getattr(checked, rail)}
        if self._unchecked_for:
            self._ramping, self._ramp_step = changed, self._unchecked_for
        else:
            self._ramping -= changed
        self._checked, self._unchecked_for = self.design, 0.0

    def check_conditions(self) -> Iterator[Check]:
        yield from super().check_conditions()
        self._follow()
        self._note_ramps()
        von, voff, logic = self.design.von, self._slow.voff, self.design.v_logic
        # On the way up and down the rails have to pass outside these, even with EN high.
        if self._is_enabled() and not self._is_locked_out():
            if "von" not in self._ramping:
                yield _LEAST_VON, von, "VON"
            if self._ramping.isdisjoint(("von", "voff")):
                yield _LEAST_VOFF, voff, "VOFF"
            if logic and "v_logic" not in self._ramping:  # Off is no breach.
                yield _LEAST_LOGIC, logic, ""
        for most_von, most_voff, most_span in _RAILS:
            yield most_von, von, "VON"
            yield most_voff, voff, "VOFF"
            yield most_span, von - voff, ""
        yield _DISH, self._slow.dish, "DISH"
        yield _MOST_LOGIC, logic, ""
        if theta_ja := self.design.theta_ja:
            yield _dissipation_rating(theta_ja, self.ambient), self._continuous_dissipation, ""

    def advise_on_time_step(self) -> Iterator[Advice]:
        outside = self.design.von < _LEAST_VON.low or self._slow.voff > _LEAST_VOFF.high
        if self._is_scanning and self._ramping - {"v_logic"} and outside and self._is_enabled():
            yield Advice(
                "rails",
                "the outputs switch while the rails are on their way, with VON under 15 V or VOFF "
                "over -3 V; keep EN low meanwhile, or at start-up use a larger c_dly",
            )
        if max(self._resistor_power) > _RESISTOR_RATING:
            yield Advice(
                "resistors",
                "a charge-share resistor takes over 200 mW, which is too much for the "
                "datasheet's two 0603 resistors in parallel",
            )

    def notes(self) -> list[str]:
        used, unshared = self._outputs.energy, self._outputs.energy_unshared
        if unshared <= 0 or used >= unshared or not self._hottest_resistor:
            return []
        return [
            f"Charge share saved {1 - used / unshared:.1%}: switching took "
            f"{engineering(used, 'J')} in place of {engineering(unshared, 'J')}.",
            f"A charge-share resistor took up to {engineering(self._hottest_resistor, 'W')}, "
            "averaged over 20 ms.",
        ]
