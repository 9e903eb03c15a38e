"""The LM27965's currents. docs/chips/lm27965.md says which numbers are ours."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import inf

from .companion import Check, Companion, Signals
from .design import OperatingPoint, SettingError, setting
from .leds import OPEN, Led, RegulatedDesign, load
from .ratings import ABSOLUTE, Rating
from .resistors import Resistor

#: Each pin's sink, in the order of `headroom_low`, which has no bit for D1C.
_SINKS = {
    **{f"D{n + 1}A": f"sink_a[{n}]" for n in range(5)},
    **{f"D{n + 1}B": f"sink_b[{n}]" for n in range(3)},
    "D1C": "sink_c",
}
_MONITORED = tuple(_SINKS)[:8]
#: The pins that EN5A and EN3B can take out of the sensing.
_OPTIONAL = "D5A", "D3B"
_LEVELS = 0.2, 0.4, 0.7, 1.0  # Table 1
_SET_VOLTS = 200 * 1.25  # Equation 1
_HEADROOM_CONSTANT = 8  # Equations 7 and 8, in ohms
_REGULATION = 4.6
_OUTPUT_RESISTANCE = {1: 1.0, 1.5: 2.75}
_TRANSITION = 0.175
_HYSTERESIS = 0.05
#: A sink that has been off for longer than a period of the PWM is not in use.
_PWM_PERIOD = 60e-6


@dataclass(frozen=True, kw_only=True)
class LM27965(RegulatedDesign):
    """An LM27965 or LM27965-M with its set resistor and LEDs.

    In the methods, `banks` names the banks that are on, all at full scale.
    """

    LED_PINS = tuple(_SINKS)

    r_set: float = setting(12.7e3, "Ω", low=1)
    #: The forward voltages of banks B and C. With None they are `led_vf`, as bank A's is.
    bank_b_vf: float | None = setting(None, "V", high=100, follows="led_vf")
    bank_c_vf: float | None = setting(None, "V", high=100, follows="led_vf")
    #: Pins that are tied to ground in place of an LED.
    grounded_pins: Sequence[str] = ()
    theta_ja: float = setting(41.3, "°C/W")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_pins("grounded_pins", self.grounded_pins)
        for pin in self.grounded_pins:
            if pin in (*self.open_pins, *self.shorted_pins):
                raise SettingError("grounded_pins", f"{pin} is grounded, so it has no LED to fail")

    @staticmethod
    def r_set_for(current: float) -> Resistor:
        """The resistor that Equation 2 gives for this full-scale current."""
        if not 0 < current <= 0.03:
            raise ValueError(f"the LM27965 gives up to 0.03 A a pin, not {current} A")
        return Resistor(_SET_VOLTS / current)

    def gain_change_voltage(self, banks: str = "AB") -> float:
        """The falling supply voltage at which the gain goes to 3/2.

        It is infinite if a monitored pin has no LED. D5A and D3B without one are left out, as if
        the firmware had taken them out of the sensing.
        """
        demands = self._demands(banks)
        unused = [pin for pin in _OPTIONAL if self.pin_led(pin) == OPEN]
        pins = [pin for pin in _MONITORED if pin in demands and pin not in unused]
        return max((self.pin_transition_supply(pin, demands, demands) for pin in pins), default=0.0)

    def drop_out_voltage(self, banks: str = "AB") -> float:
        """The supply voltage below which an LED gets less than its current: Equations 5 and 6.

        That is at a gain of 3/2, unless no monitored pin is on to ask for it.
        """
        demands = self._demands(banks)
        branches = [b for b in self._branches(demands, _HEADROOM_CONSTANT) if b.led != OPEN]
        rail = max(
            (b.led.voltage(b.demand) + b.resistance * b.demand / len(b.pins) for b in branches),
            default=0.0,
        )
        total = sum(branch.demand for branch in branches)
        if not self.gain_change_voltage(banks):
            return rail + _OUTPUT_RESISTANCE[1] * total
        return (rail + _OUTPUT_RESISTANCE[1.5] * total) / 1.5 if rail <= _REGULATION else inf

    def operating_point(self, supply: float, banks: str = "AB") -> OperatingPoint:
        """At the gain that the chip has chosen on the way down to this supply."""
        self._check_supply(supply)
        gain = 1.5 if supply < self.gain_change_voltage(banks) else 1
        return self.solve(supply, gain, self._demands(banks))

    def pin_full_scale(self, pin: str) -> float:
        table = (20.8, 19.2, 22.4) if pin == "D1C" else (20.1, 18.2, 22.0)  # mA at 12.7 kΩ
        volts = _SET_VOLTS if self.corner == "nominal" else self.at_corner(*table) * 12.7
        return volts / self.r_set

    def _demands(self, banks: str) -> dict[str, float]:
        if not set(banks.upper()) <= set("ABC"):
            raise ValueError(f"the LM27965 has the banks A, B and C, not {banks!r}")
        return {pin: self.pin_full_scale(pin) for pin in _SINKS if pin[-1] in banks.upper()}

    def led_on(self, pins: Sequence[str], forward_voltage: float | None = None) -> Led:
        if set(pins) & set(self.grounded_pins):
            return OPEN  # Either way the pin is at 0 V and no LED current flows.
        bank = min(pin[-1] for pin in pins)
        return super().led_on(pins, {"B": self.bank_b_vf, "C": self.bank_c_vf}.get(bank))

    def pin_led(self, pin: str) -> Led:
        return self.led_on(self.joined_pins(pin))

    def pin_transition_supply(
        self, pin: str, demands: Mapping[str, float], in_use: Iterable[str]
    ) -> float:
        """The supply at which a pin would be at 175 mV, at a gain of 1."""
        total = sum(demands[other] for other in {pin, *in_use} if self.pin_led(other) != OPEN)
        own = sum(demands.get(other, 0) for other in self.joined_pins(pin))
        return self.pin_led(pin).voltage(own) + _TRANSITION + _OUTPUT_RESISTANCE[1] * total

    def solve(self, supply: float, gain: float, demands: Mapping[str, float]) -> OperatingPoint:
        """A gain of 0 is shutdown."""

        def rail(total: float) -> float:
            unregulated = gain * supply - _OUTPUT_RESISTANCE.get(gain, 0) * total  # Equation 5
            return min(unregulated, _REGULATION) if gain > 1 else unregulated

        leds = load(rail, list(self._branches(demands, _HEADROOM_CONSTANT)))
        idle = self.at_corner(2.9e-3, high=3.32e-3) if gain else self.at_corner(3.4e-6, high=5.4e-6)
        drawn = gain * leds.total + idle * (supply > 0)  # Equation 11
        return OperatingPoint(
            supply_current=drawn,
            supply_power=supply * drawn,
            led_power=leds.led_power,
            dissipation=supply * drawn - leds.led_power,  # Equation 13
            currents=leds.by_pin(self.LED_PINS),
            voltages={"POUT": leds.rail},
        )


class LM27965Companion(Companion[LM27965]):
    DESIGN = LM27965
    SUPPLY = (
        Rating("supply voltage", "V", 2.7, 5.5),
        Rating("supply voltage", "V", high=6, kind=ABSOLUTE),
    )
    AMBIENT = Rating("ambient temperature", "°C", -30, 85)
    JUNCTION = (
        Rating("junction temperature", "°C", -30, 100),
        Rating("junction temperature", "°C", high=150, kind=ABSOLUTE),
    )
    SHUTDOWN = 170, 165

    def __init__(self, design: LM27965, *, supply: float, ambient: float, inputs: Signals) -> None:
        super().__init__(design, supply=supply, ambient=ambient, inputs=inputs)
        self._levels: Signals = dict.fromkeys(("level_a", "level_b", "level_c"), 0)
        self._dark_for = dict.fromkeys(_SINKS, inf)
        self._thresholds: tuple[object, list[float]] = None, []

    def _demands(self, outputs: Signals) -> dict[str, float]:
        return {
            pin: self.design.pin_full_scale(pin) * _LEVELS[outputs[f"level_{pin[-1].lower()}"]]
            for pin in _SINKS
        }

    def solve(self, outputs: Signals) -> OperatingPoint:
        gain = outputs["pump_on"] * (1.5 if outputs["gain_3_2"] else 1)
        demands = {pin: i for pin, i in self._demands(outputs).items() if outputs[_SINKS[pin]]}
        return self.design.solve(self.supply, gain, demands)

    def pass_time(self, seconds: float, dissipation: float, seen: Iterable[Signals]) -> None:
        super().pass_time(seconds, dissipation, seen)
        *_, latest = seen = list(seen)
        self._levels = {name: latest[name] for name in self._levels}
        for pin, sink in _SINKS.items():
            lit = any(outputs[sink] for outputs in seen)
            self._dark_for[pin] = 0 if lit else self._dark_for[pin] + seconds

    def comparators(self) -> dict[str, int]:
        """A pin is judged as it is while lit, so that the gain does not follow the PWM."""
        in_use = [pin for pin, time in self._dark_for.items() if time < _PWM_PERIOD]
        if self._thresholds[0] != (case := (self.design, self._levels, in_use)):
            demands = self._demands(self._levels)
            supplies = [
                self.design.pin_transition_supply(pin, demands, in_use) for pin in _MONITORED
            ]
            self._thresholds = case, supplies

        values = super().comparators()
        for bit, threshold in enumerate(self._thresholds[1]):
            signal = f"headroom_low[{bit}]"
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
                yield Rating("current", "A", high=0.03), current, pin
                total = sum(point.currents[other] for other in self.design.joined_pins(pin))
                yield (
                    Rating("LED voltage", "V", 2, 4),
                    self.design.pin_led(pin).voltage(total),
                    pin,
                )
        yield Rating("total LED current", "A", high=0.18), sum(point.currents.values()), ""
