from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from math import copysign, inf

from ..companion import Check, Companion, Signals
from ..curves import settle
from ..design import OperatingPoint
from ..ratings import ABSOLUTE, OPERATING, Rating, engineering
from .design import SHARE_SWITCH, TPS65191
from .slow_nodes import SlowNodes

_HIGH, _LOW, _SHARE, _FLOAT = "high", "low", "share", "float"
_LOCKOUT_HYSTERESIS = 0.25
#: The load for which the datasheet gives slew rates, which fixes the drivers' currents.
_TEST_LOAD = 4.7e-9
_DELAYS = {_HIGH: (30e-9, 100e-9), _LOW: (40e-9, 100e-9)}  # typ, max
_CLOCK_SLEWS = {_HIGH: (100e6, 50e6), _LOW: (130e6, 70e6)}  # typ, min
_STVP_SLEWS = {_HIGH: (35e6, 20e6), _LOW: (55e6, 30e6)}
#: The gateware floats a pin for less than this between two states, as a part of the delay.
_BREAK = 101e-9
#: The dissipation ratings are for continuous power, which we take as the mean over about a frame.
_CONTINUOUS = 0.02


@dataclass
class _Output:
    """A pin and the panel's capacitance on it."""

    high: str
    low: str
    share: str | None
    slews: dict[str, tuple[float, float]]
    voltage: float
    #: What the voltage would be if the pin floated where it shares.
    unshared: float
    mode: str = _FLOAT
    since_change: float = inf

    def mode_for(self, outputs: Signals) -> str:
        if outputs[self.high] or outputs[self.low]:
            return _HIGH if outputs[self.high] else _LOW
        return _SHARE if self.share and outputs[self.share] else _FLOAT


class TPS65191Companion(Companion[TPS65191]):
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
        self._slow = SlowNodes(design)
        self._locked_out = True
        self._energy = self._energy_unshared = 0.0
        self._continuous_dissipation = 0.0

        rest = design.voff
        self._pins = {"STVP": _Output("stvp_high", "stvp_low", None, _STVP_SLEWS, rest, rest)}
        self._partners: dict[str, str] = {}
        for n in range(3):
            for name, partner in ("ckv", "CKVB"), ("ckvb", "CKV"):
                signals = f"{name}_high[{n}]", f"{name}_low[{n}]", f"share[{n}]"
                self._pins[f"{name.upper()}{n + 1}"] = _Output(*signals, _CLOCK_SLEWS, rest, rest)
                self._partners[f"{name.upper()}{n + 1}"] = f"{partner}{n + 1}"

    def solve(self, outputs: Signals) -> OperatingPoint:
        return self._point(outputs, {name: pin.voltage for name, pin in self._pins.items()}, inf)

    def is_moving(self, outputs: Signals) -> bool:
        return self._slow.longest_step(outputs) < inf or any(
            pin.mode != pin.mode_for(outputs) or self._longest_step(name) < inf
            for name, pin in self._pins.items()
        )

    def move(self, outputs: Signals, longest: float) -> tuple[OperatingPoint, float]:
        for pin in self._pins.values():
            if (mode := pin.mode_for(outputs)) != pin.mode:
                if pin.mode != _FLOAT or not self._delay_left(pin):
                    pin.since_change = 0
                pin.mode = mode
        seconds = min(
            longest, self._slow.longest_step(outputs), *map(self._longest_step, self._pins)
        )

        after = {name: self._voltage_after(name, seconds) for name in self._pins}
        point = self._point(outputs, after, seconds or inf)
        for name, pin in self._pins.items():
            if pin.mode in (_HIGH, _LOW):
                rail = self._target(name)
                self._energy += self.design.c_load * (after[name] - pin.voltage) * rail
                self._energy_unshared += self.design.c_load * (rail - pin.unshared) * rail
                pin.unshared = rail
        for name, pin in self._pins.items():
            pin.voltage = after[name]
            pin.since_change += seconds
        self._slow.move(outputs, seconds)
        # The point has the slow nodes as the step began, and their mean is at its middle.
        slow = {name: (point.voltages[name] + v) / 2 for name, v in self._slow.voltages().items()}
        return replace(point, voltages={**point.voltages, **slow}), seconds

    def pass_time(self, seconds: float, dissipation: float, seen: Iterable[Signals]) -> None:
        super().pass_time(seconds, dissipation, seen)
        before = self._continuous_dissipation
        self._continuous_dissipation = settle(before, dissipation, seconds, _CONTINUOUS)

    def _target(self, name: str) -> float:
        pin = self._pins[name]
        if pin.mode == _SHARE:
            return (pin.voltage + self._pins[self._partners[name]].voltage) / 2
        return {_HIGH: self.design.von, _LOW: self._slow.voff}.get(pin.mode, pin.voltage)

    def _delay_left(self, pin: _Output) -> float:
        if pin.mode in _DELAYS:
            typical, longest = _DELAYS[pin.mode]
            delay = self.design.at_corner(typical, high=longest)
        else:
            delay = self.design.share_delay if pin.mode == _SHARE else _BREAK
        left = delay - pin.since_change
        return left if left > 1e-12 else 0

    def _slew(self, pin: _Output) -> float:
        return self.design.at_corner(*pin.slews[pin.mode]) * _TEST_LOAD / self.design.c_load

    def _longest_step(self, name: str) -> float:
        pin = self._pins[name]
        if delay := self._delay_left(pin):
            return delay
        if (distance := abs(self._target(name) - pin.voltage)) < 1e-3:
            return inf
        if pin.mode == _SHARE:
            return max(self.design.share_time_constant, pin.since_change) / 3
        return min(distance, 10) / self._slew(pin)

    def _voltage_after(self, name: str, seconds: float) -> float:
        pin, target = self._pins[name], self._target(name)
        if pin.mode == _FLOAT or self._delay_left(pin):
            return pin.voltage
        if pin.mode == _SHARE:
            return settle(pin.voltage, target, seconds, self.design.share_time_constant)
        reach = self._slew(pin) * seconds
        distance = target - pin.voltage
        return target if abs(distance) <= reach + 1e-3 else pin.voltage + copysign(reach, distance)

    def _point(self, outputs: Signals, after: dict[str, float], seconds: float) -> OperatingPoint:
        """The mean while the pins go from their voltages to `after`."""
        design, voff = self.design, self._slow.voff
        from_von, from_voff = design.idle_currents(enabled=self._is_enabled())
        drawn = from_von * (design.von > 0)
        power = heat = (
            design.von * from_von - voff * from_voff + self._slow.discharge_power(outputs)
        )
        voltages = {}
        for name, pin in self._pins.items():
            current = design.c_load * (after[name] - pin.voltage) / seconds
            voltages[name] = voltage = (pin.voltage + after[name]) / 2
            if not current:
                continue
            loss = current * (self._target(name) - voltage)
            if pin.mode == _SHARE:
                heat += loss * SHARE_SWITCH / (SHARE_SWITCH + 2 * design.r_share)
                # The mean of an exponential, which is not halfway between its ends.
                lead = current / design.c_load * design.share_time_constant
                voltages[name] = self._target(name) - lead
            else:
                heat += loss
                power += current * self._target(name)
                drawn += current * (pin.mode == _HIGH)
        slow = {"VON": design.von, **self._slow.voltages()}
        return OperatingPoint(
            supply_current=drawn, supply_power=power, dissipation=heat, voltages=voltages | slow
        )

    def _is_enabled(self) -> bool:
        return all(self.inputs[name] for name in ("supply_ok", "en", "dly_done"))

    def comparators(self) -> dict[str, int]:
        self._slow.follow(self.design)
        threshold = self.design.at_corner(11.5, 10, 13)
        self._locked_out = self.design.von < threshold - _LOCKOUT_HYSTERESIS * (
            not self._locked_out
        )
        return {"supply_ok": int(not self._locked_out), **self._slow.comparators()}

    def longest_time_step(self) -> float:
        return min(super().longest_time_step(), self._slow.longest_time_step())

    def check_conditions(self) -> Iterator[Check]:
        yield from super().check_conditions()
        self._slow.follow(self.design)
        von, voff = self.design.von, self._slow.voff
        if self._is_enabled():  # On the way up and down, the rails have to pass outside these.
            yield Rating("voltage", "V", low=15), von, "VON"
            yield Rating("voltage", "V", high=-3), voff, "VOFF"
            if self.design.v_logic:  # Off is no breach.
                yield Rating("logic inputs' high level", "V", low=2), self.design.v_logic, ""
        for kind, highest, lowest, span in (OPERATING, 35, -28, 60), (ABSOLUTE, 40, -30, 62):
            yield Rating("voltage", "V", high=highest, kind=kind), von, "VON"
            yield Rating("voltage", "V", low=lowest, kind=kind), voff, "VOFF"
            yield Rating("span from VON to VOFF", "V", high=span, kind=kind), von - voff, ""
        yield Rating("voltage", "V", -3.6, 5.5, ABSOLUTE), self._slow.dish, "DISH"
        yield Rating("logic inputs' voltage", "V", high=5.5, kind=ABSOLUTE), self.design.v_logic, ""
        if self.design.theta_ja:
            # The dissipation ratings are what takes the junction to 125 °C.
            most = max(0, 125 - max(25, self.ambient)) / self.design.theta_ja
            rating = Rating("continuous dissipation", "W", high=most, kind=ABSOLUTE)
            yield rating, self._continuous_dissipation, ""

    def notes(self) -> list[str]:
        saved = self._energy_unshared - self._energy
        if self._energy_unshared <= 0 or saved <= 0:
            return []
        used, unshared = engineering(self._energy, "J"), engineering(self._energy_unshared, "J")
        share = saved / self._energy_unshared
        return [f"Charge share saved {share:.1%}: switching took {used} in place of {unshared}."]
