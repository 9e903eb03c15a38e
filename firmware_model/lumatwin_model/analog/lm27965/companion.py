"""The LM27965 in the loop: its comparators, its ratings and its advice."""

from collections.abc import Collection, Iterable, Iterator
from math import inf

from ..companion import Advice, Check, Companion, Signals
from ..design import OperatingPoint
from ..leds import OPEN
from ..ratings import ABSOLUTE, Rating, engineering
from .design import (
    HOTTEST_JUNCTION,
    LM27965,
    MONITORED,
    MOST_IN_A_PIN,
    MOST_IN_ALL,
    OPTIONAL,
    REGULATION,
)

_SINKS = {
    **{f"D{n + 1}A": f"sink_a[{n}]" for n in range(5)},
    **{f"D{n + 1}B": f"sink_b[{n}]" for n in range(3)},
    "D1C": "sink_c",
}
_COMPARATORS = {pin: f"headroom_low[{bit}]" for bit, pin in enumerate(MONITORED)}
_LEVELS = 0.2, 0.4, 0.7, 1.0  # Table 1
_HYSTERESIS = 0.05
_LOWEST_RECOMMENDED = 3.0  # The Charge Pump section
#: A sink that has been off for longer than a period of the PWM is not in use.
_PWM_PERIOD = 60e-6


class LM27965Companion(Companion[LM27965]):
    DESIGN = LM27965
    SUPPLY = (
        Rating("supply voltage", "V", 2.7, 5.5),
        Rating("supply voltage", "V", high=6, kind=ABSOLUTE),
    )
    AMBIENT = Rating("ambient temperature", "°C", -30, 85)
    JUNCTION = (
        Rating("junction temperature", "°C", -30, HOTTEST_JUNCTION),
        Rating("junction temperature", "°C", high=150, kind=ABSOLUTE),
    )
    SHUTDOWN = 170, 165

    def __init__(self, design: LM27965, *, supply: float, ambient: float, inputs: Signals) -> None:
        super().__init__(design, supply=supply, ambient=ambient, inputs=inputs)
        self._levels: Signals = dict.fromkeys(("level_a", "level_b", "level_c"), 0)
        self._dark_for = dict.fromkeys(_SINKS, inf)
        self._thresholds: tuple[object, list[float]] = None, []

    def _demands(self, levels: Signals, lit: Collection[str]) -> dict[str, float]:
        return {
            pin: self.design.pin_full_scale(pin, lit) * _LEVELS[levels[f"level_{pin[-1].lower()}"]]
            for pin in _SINKS
        }

    def solve(self, outputs: Signals) -> OperatingPoint:
        return self._solve_at(outputs["pump_on"] * (1.5 if outputs["gain_3_2"] else 1), outputs)

    def _solve_at(self, gain: float, outputs: Signals) -> OperatingPoint:
        lit = [pin for pin, sink in _SINKS.items() if outputs[sink]]
        demands = self._demands(outputs, lit)
        return self.design.solve(self.supply, gain, {pin: demands[pin] for pin in lit})

    @property
    def _in_use(self) -> list[str]:
        return [pin for pin, time in self._dark_for.items() if time < _PWM_PERIOD]

    def pass_time(self, seconds: float, dissipation: float, seen: Iterable[Signals]) -> None:
        super().pass_time(seconds, dissipation, seen)
        *_, latest = seen = list(seen)
        self._levels = {name: latest[name] for name in self._levels}
        for pin, sink in _SINKS.items():
            lit = any(outputs[sink] for outputs in seen)
            self._dark_for[pin] = 0 if lit else self._dark_for[pin] + seconds

    def comparators(self) -> dict[str, int]:
        """A pin is judged as it is while lit, so that the gain does not follow the PWM."""
        in_use = self._in_use
        if self._thresholds[0] != (case := (self.design, self._levels, in_use)):
            demands = self._demands(self._levels, in_use)
            supplies = [
                self.design.pin_transition_supply(pin, demands, in_use) for pin in MONITORED
            ]
            self._thresholds = case, supplies

        values = super().comparators()
        for signal, threshold in zip(_COMPARATORS.values(), self._thresholds[1], strict=True):
            values[signal] = int(self.supply < threshold + _HYSTERESIS * self.inputs[signal])
        return values

    def check_conditions(self) -> Iterator[Check]:
        """Warm air is no breach while the junction keeps to its rating: see Power Dissipation."""
        excused = self.ambient > self.AMBIENT.high and self.junction <= self.JUNCTION[0].high
        for check in super().check_conditions():
            if not (excused and check[0] is self.AMBIENT):
                yield check

    def check_point(self, point: OperatingPoint) -> Iterator[Check]:
        for pin, current in point.currents.items():
            if current:
                yield Rating("current", "A", high=MOST_IN_A_PIN), current, pin
                total = sum(point.currents[other] for other in self.design.joined_pins(pin))
                yield (
                    Rating("LED voltage", "V", 2, 4),
                    self.design.pin_led(pin).voltage(total),
                    pin,
                )
        yield Rating("total LED current", "A", high=MOST_IN_ALL), sum(point.currents.values()), ""

    def advise(self, outputs: Signals, point: OperatingPoint) -> Iterator[Advice]:
        yield from super().advise(outputs, point)
        if outputs["gain_3_2"] and point.led_power and (pins := self._forcing_the_gain(outputs)):
            yield Advice(("gain", *pins), self._cost_of_forcing(pins, outputs))
        if point.led_power and self.SUPPLY[0].low <= self.supply < _LOWEST_RECOMMENDED:
            yield Advice(
                "supply",
                f"the supply is under the {_LOWEST_RECOMMENDED:g} V that the datasheet recommends, "
                "and from which it specifies the LEDs' currents",
            )

    def _forcing_the_gain(self, outputs: Signals) -> list[str]:
        """The pins without an LED that ask for the higher gain, if no pin with one does."""
        in_use = self._in_use
        low = [
            pin
            for pin, signal in _COMPARATORS.items()
            if self.inputs[signal] and (outputs[_SINKS[pin]] or pin in in_use)
        ]
        if any(self.design.pin_led(pin) != OPEN for pin in low):
            return []
        # No output shows EN5A, so D5A is known to be monitored only if nothing else can be why.
        return [pin for pin in low if pin != "D5A"] or low

    def _cost_of_forcing(self, pins: list[str], outputs: Signals) -> str:
        design = self.design
        # With every sink in use lit, so that the words do not depend on the PWM's phase.
        lit = {**outputs, **{_SINKS[pin]: 1 for pin in self._in_use}}
        forced, free = (100 * self._solve_at(gain, lit).efficiency for gain in (1.5, 1))
        causes = " and ".join(
            f"{pin} is {'grounded' if design.is_grounded(design.joined_pins(pin)) else 'open'}"
            for pin in pins
        )
        message = (
            f"{causes}, which holds the gain at 3/2 where 1 would do: the efficiency is "
            f"{forced:.0f} % in place of {free:.0f} %"
        )
        if set(pins) <= set(OPTIONAL):
            message += f"; clear {' and '.join(f'EN{pin[1:]}' for pin in pins)}"
        return message

    def why_short(self, pin: str, outputs: Signals, point: OperatingPoint) -> str:
        cause = super().why_short(pin, outputs, point)
        if pin not in point.headroom:
            return f"{cause}; if it is not fitted, ground the pin" if pin in OPTIONAL else cause
        if not outputs["gain_3_2"]:
            return f"{cause}, since the gain stays at 1: {pin} is not monitored"
        if point.voltages["POUT"] >= REGULATION:
            return f"{cause}, since POUT is held at {REGULATION} V"
        supply = engineering(self.supply, "V")
        return f"{cause}, since a supply of {supply} is too low even at a gain of 3/2"
