"""The seven outputs and the panel's capacitance on them: their voltages, and where energy goes."""

from dataclasses import dataclass, field
from math import copysign, inf

from ..companion import Signals
from ..curves import settle
from .design import SHARE_SWITCH, TPS65191

_HIGH, _LOW, _SHARE, _FLOAT = "rise", "fall", "share", "float"
#: The load for which the datasheet gives slew rates, which fixes the drivers' currents.
_TEST_LOAD = 4.7e-9
#: The gateware floats a pin for less than this between two states, as a part of the delay.
_BREAK = 101e-9
#: The drop of the diodes from each output to the rails. It is ours.
_DIODE = 0.6
#: A rail's step takes an output with it at once. That charge is counted over this time at most.
_CLAMPING = 1e-6
#: No delay is as long, at any corner.
_LONG_AGO = 200e-9
#: An output this close to its target has arrived.
_ARRIVED = 1e-3

#: For each output: its voltage, with and without charge share, its mode, and the time in that.
Saved = tuple[tuple[float, float, str, float], ...]


@dataclass
class Step:
    """What the outputs did in one time step, in volts, coulombs and joules."""

    mean_voltages: dict[str, float] = field(default_factory=dict)
    from_von: float = 0.0
    #: Only what falling outputs gave it.
    into_voff: float = 0.0
    from_rails: float = 0.0
    heat: float = 0.0
    stored: float = 0.0
    #: By channel, in its two resistors together.
    in_resistors: list[float] = field(default_factory=lambda: [0.0] * 3)


@dataclass(slots=True)
class _Output:
    kind: str
    high: str
    low: str
    voltage: float
    #: What the voltage would be if the pin floated where it shares.
    unshared: float
    channel: int | None = None
    partner: str = ""
    mode: str = _FLOAT
    since_change: float = inf

    def mode_for(self, outputs: Signals) -> str:
        if outputs[self.high] or outputs[self.low]:
            return _HIGH if outputs[self.high] else _LOW
        return _SHARE if self.partner and outputs[f"share[{self.channel}]"] else _FLOAT


class Outputs:
    """Its owner keeps `voff` up to date."""

    def __init__(self, design: TPS65191) -> None:
        self._take_design(design)
        self.voff = rest = design.voff
        #: Joules that driving the outputs has taken, and would have with no charge share.
        self.energy = self.energy_unshared = 0.0
        #: How often an output has been switched to VON.
        self.rises = 0
        self._pins = {"STVP": _Output("stvp", "stvp_high", "stvp_low", rest, rest)}
        for n in range(3):
            for name, partner in ("ckv", "CKVB"), ("ckvb", "CKV"):
                self._pins[f"{name.upper()}{n + 1}"] = _Output(
                    "ckv",
                    f"{name}_high[{n}]",
                    f"{name}_low[{n}]",
                    rest,
                    rest,
                    n,
                    f"{partner}{n + 1}",
                )

    def follow(self, design: TPS65191) -> None:
        if design is not self.design:
            self._take_design(design)

    def _take_design(self, design: TPS65191) -> None:
        self.design = design
        self._delays = {mode: design.limit(f"{mode}_delay") for mode in (_HIGH, _LOW, _SHARE)}
        self._delays[_FLOAT] = _BREAK
        self._slews = {
            (kind, mode): design.limit(f"{kind}_{mode}_slew") * _TEST_LOAD / design.c_load
            for kind in ("stvp", "ckv")
            for mode in (_HIGH, _LOW)
        }

    def save(self) -> Saved:
        return tuple(
            (pin.voltage, pin.unshared, pin.mode, pin.since_change if self._is_timed(pin) else inf)
            for pin in self._pins.values()
        )

    def _is_timed(self, pin: _Output) -> bool:
        """Whether it still matters how long ago the pin changed."""
        if pin.mode == _SHARE and abs(self._target(pin) - pin.voltage) >= _ARRIVED:
            return True
        return pin.since_change < _LONG_AGO

    def restore(self, saved: Saved) -> None:
        for pin, values in zip(self._pins.values(), saved, strict=True):
            pin.voltage, pin.unshared, pin.mode, pin.since_change = values

    def voltages(self) -> dict[str, float]:
        return {name: self.clamped(pin.voltage, self.voff) for name, pin in self._pins.items()}

    def clamped(self, voltage: float, voff: float) -> float:
        lowest, highest = voff - _DIODE, self.design.von + _DIODE
        return lowest if voltage < lowest else highest if voltage > highest else voltage

    def is_moving(self, outputs: Signals) -> bool:
        pins = self._pins.values()
        return any(
            pin.mode != pin.mode_for(outputs) or self._longest_step(pin) < inf for pin in pins
        )

    def switch(self, outputs: Signals) -> None:
        for pin in self._pins.values():
            if (mode := pin.mode_for(outputs)) != pin.mode:
                if pin.mode != _FLOAT or not self._delay_left(pin):
                    pin.since_change = 0
                pin.mode = mode
                self.rises += mode == _HIGH

    def longest_step(self) -> float:
        return min(map(self._longest_step, self._pins.values()))

    def move(self, seconds: float, voff_after: float) -> Step:
        step, pins = Step(), self._pins
        for pin in pins.values():
            self._clamp(pin, step)
        self.voff = voff_after
        moves = {
            name: (self._target(pin), not self._delay_left(pin) and pin.mode != _FLOAT)
            for name, pin in pins.items()
        }
        for name, pin in pins.items():
            before, (target, moving) = pin.voltage, moves[name]
            mean = None
            if moving and pin.mode == _SHARE:
                mean = self._share(pin, target, seconds, step)
            elif moving:
                reach, distance = self._slews[pin.kind, pin.mode] * seconds, target - before
                after = (
                    target
                    if abs(distance) <= reach + _ARRIVED
                    else before + copysign(reach, distance)
                )
                self.energy += self._conduct(pin, after, step, to_von=pin.mode == _HIGH)
                self.energy_unshared += self.design.c_load * (target - pin.unshared) * target
                pin.unshared = target
            self._clamp(pin, step)
            pin.unshared = self.clamped(pin.unshared, voff_after)
            step.mean_voltages[name] = (before + pin.voltage) / 2 if mean is None else mean
            pin.since_change += seconds
        return step

    def _clamp(self, pin: _Output, step: Step) -> None:
        if (inside := self.clamped(pin.voltage, self.voff)) != pin.voltage:
            self._conduct(pin, inside, step, to_von=inside < pin.voltage)

    def _conduct(self, pin: _Output, after: float, step: Step, *, to_von: bool) -> float:
        """Through a switch or a diode to a rail. Returns the energy that the rail gives."""
        rail = self.design.von if to_von else self.voff
        charge, mean = self._charge(pin, after, step)
        step.from_rails += charge * rail
        step.heat += charge * (rail - mean)
        if to_von:
            step.from_von += charge
        elif charge < 0:
            step.into_voff -= charge
        return charge * rail

    def _share(self, pin: _Output, target: float, seconds: float, step: Step) -> float:
        """Returns the mean voltage, which for an exponential is not halfway between its ends."""
        assert pin.channel is not None
        before, time_constant = pin.voltage, self.design.share_time_constant
        charge, mean = self._charge(pin, settle(before, target, seconds, time_constant), step)
        lost, resistors = charge * (target - mean), 2 * self.design.r_share
        step.heat += lost * SHARE_SWITCH / (SHARE_SWITCH + resistors)
        step.in_resistors[pin.channel] += lost * resistors / (SHARE_SWITCH + resistors)
        if seconds < 1e-6 * time_constant:  # The difference below would be all rounding.
            return mean
        return target - (pin.voltage - before) / seconds * time_constant

    def _charge(self, pin: _Output, after: float, step: Step) -> tuple[float, float]:
        """Returns the charge that the load takes, and the mean voltage at which it does."""
        charge, mean = self.design.c_load * (after - pin.voltage), (after + pin.voltage) / 2
        step.stored += charge * mean
        pin.voltage = after
        return charge, mean

    def _target(self, pin: _Output) -> float:
        if pin.mode == _SHARE:
            return (pin.voltage + self._pins[pin.partner].voltage) / 2
        if pin.mode == _FLOAT:
            return pin.voltage
        return self.design.von if pin.mode == _HIGH else self.voff

    def _delay_left(self, pin: _Output) -> float:
        since = pin.since_change
        if pin.mode == _SHARE:  # One switch joins the two.
            since = min(since, self._pins[pin.partner].since_change)
        left = self._delays[pin.mode] - since
        return left if left > 1e-12 else 0

    def _longest_step(self, pin: _Output) -> float:
        inside = self.clamped(pin.voltage, self.voff)
        longest = _CLAMPING if inside != pin.voltage else inf
        if delay := self._delay_left(pin):
            return delay
        if pin.mode == _FLOAT or (distance := abs(self._target(pin) - inside)) < _ARRIVED:
            return longest
        if pin.mode == _SHARE:
            return min(longest, max(self.design.share_time_constant, pin.since_change) / 3)
        return min(longest, min(distance, 10) / self._slews[pin.kind, pin.mode])
