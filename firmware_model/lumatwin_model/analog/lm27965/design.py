"""The LM27965's currents. docs/chips/lm27965.md says which numbers are ours."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import floor, inf
from typing import ClassVar

from ..curves import interpolate
from ..design import Limit, OperatingPoint, SettingError, setting
from ..leds import OPEN, Branch, Led, RegulatedDesign, load
from ..resistors import Resistor
from ..ripple import pump_ripple

PINS = "D1A", "D2A", "D3A", "D4A", "D5A", "D1B", "D2B", "D3B", "D1C"
#: In the order of `headroom_low`.
MONITORED = PINS[:8]
#: The pins that EN5A and EN3B can take out of the sensing.
OPTIONAL = "D5A", "D3B"
REGULATION = 4.6
MOST_IN_A_PIN, MOST_IN_ALL = 0.03, 0.18
HOTTEST_JUNCTION = 100

_SET_VOLTS = 200 * 1.25  # Equation 1
_TABLE_R_SET = 12.7e3
_HEADROOM_CONSTANT = 8  # Equations 7 and 8, in ohms
_OUTPUT_RESISTANCE = {1: 1.0, 1.5: 2.75}
_TRANSITION = 0.175
_SWITCHING = 1.27e6
#: Which way a mismatch takes each sink. Each bank keeps its mean, as in the table's note 5.
_MISMATCH = {"D1A": 1, "D2A": -1, "D3A": 1, "D4A": -1, "D1B": 1, "D2B": -1}


@dataclass(frozen=True, kw_only=True)
class LM27965(RegulatedDesign):
    """An LM27965 or LM27965-M with its set resistor and LEDs.

    In the methods, `banks` names the banks that are on, all at full scale.
    """

    LED_PINS = PINS
    LIMITS: ClassVar = {
        # Both at 12.7 kΩ: for banks A and B, and for bank C.
        "sink_current": Limit(20.1e-3, 18.2e-3, 22.0e-3, nominal=_SET_VOLTS / _TABLE_R_SET),
        "indicator_current": Limit(20.8e-3, 19.2e-3, 22.4e-3, nominal=_SET_VOLTS / _TABLE_R_SET),
        "mismatch_a": Limit(0.003, -0.017, 0.017, nominal=0, cornered=False),
        "mismatch_b": Limit(0.003, -0.014, 0.014, nominal=0, cornered=False),
        "quiescent_current": Limit(2.9e-3, high=3.32e-3),
        "shutdown_current": Limit(3.4e-6, high=5.4e-6),
        "oscillator": Limit(1, 0.89e6 / _SWITCHING, 1.57e6 / _SWITCHING),
    }

    r_set: float = setting(12.7e3, "Ω", low=1, tolerance=0.01)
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
        """The resistor that Equation 2 gives for this full-scale current.

        Its `e96` keeps to 30 mA a pin, and to 180 mA with as many LEDs as `current` itself would.
        """
        if not 0 < current <= MOST_IN_A_PIN:
            raise ValueError(f"the LM27965 gives up to 0.03 A a pin, not {current} A")
        leds = floor(min(len(PINS), MOST_IN_ALL / current + 1e-9))
        return Resistor(_SET_VOLTS / current, at_least=_SET_VOLTS * leds / MOST_IN_ALL)

    def gain_change_voltage(self, banks: str = "AB") -> float:
        """The falling supply voltage at which the gain goes to 3/2.

        It is infinite if a monitored pin has no LED. D5A and D3B without one are left out, as if
        the firmware had taken them out of the sensing.
        """
        demands = self._demands(banks)
        unused = [pin for pin in OPTIONAL if self.pin_led(pin) == OPEN]
        pins = [pin for pin in MONITORED if pin in demands and pin not in unused]
        return max((self.pin_transition_supply(pin, demands, demands) for pin in pins), default=0.0)

    def drop_out_voltage(self, banks: str = "AB") -> float:
        """The supply voltage below which an LED gets less than its current: Equations 5 and 6.

        That is at a gain of 3/2, unless D1C runs short before a monitored pin has asked for it.
        """
        branches = self._fitted(banks)
        rail = max((branch.rail_needed for branch in branches), default=0.0)
        total = sum(branch.demand for branch in branches)
        at_gain_1 = rail + _OUTPUT_RESISTANCE[1] * total
        if at_gain_1 > self.gain_change_voltage(banks) + 1e-9:
            return at_gain_1
        return (rail + _OUTPUT_RESISTANCE[1.5] * total) / 1.5 if rail <= REGULATION else inf

    def highest_current(self, supply: float, banks: str = "AB", additional: float = 0) -> float:
        """The most that the pump could give each pin of `banks`: Equations 3 and 4.

        `additional` is the current of the other banks in all. Bank C alone has a gain of 1. The
        result can be above the ratings of 30 mA a pin and 180 mA in all, which still hold.
        """
        self._check_supply(supply)
        if not 0 <= additional < inf:
            raise ValueError(f"the additional current is from 0 A up, not {additional} A")
        if not (branches := self._fitted(banks)):
            raise ValueError(f"there is no LED on the banks {banks!r}")
        gain = 1.5 if additional or self.gain_change_voltage(banks) else 1
        rail = gain * supply - additional * _OUTPUT_RESISTANCE[gain]
        droop = sum(len(branch.pins) for branch in branches) * _OUTPUT_RESISTANCE[gain]

        def most(branch: Branch) -> float:
            own = _HEADROOM_CONSTANT + branch.led.resistance * len(branch.pins)
            regulated = (REGULATION - branch.led.knee) / own if gain > 1 else inf
            return min((rail - branch.led.knee) / (droop + own), regulated)

        return max(0, min(map(most, branches)))

    def highest_ambient(self, supply: float, banks: str = "AB") -> float:
        """The air in which the junction settles at its 100 °C: note 3 of the Operating Rating."""
        return HOTTEST_JUNCTION - self.theta_ja * self.operating_point(supply, banks).dissipation

    def ripple(
        self, supply: float, banks: str = "AB", *, c_out: float = 1e-6, esr: float = 0.02
    ) -> float:
        """A first estimate of POUT's ripple, in volts from peak to peak. It is ours, not TI's.

        At a gain of 1 the supply is passed through, and there is none.
        """
        total = sum(self.operating_point(supply, banks).currents.values())
        pumped = total if self._gain(supply, banks) > 1 else 0
        return pump_ripple(pumped, _SWITCHING * self.limit("oscillator"), c_out, esr)

    def operating_point(self, supply: float, banks: str = "AB") -> OperatingPoint:
        """At the gain that the chip has chosen on the way down to this supply."""
        self._check_supply(supply)
        return self.solve(supply, self._gain(supply, banks), self._demands(banks))

    def _gain(self, supply: float, banks: str) -> float:
        return 1.5 if supply < self.gain_change_voltage(banks) else 1

    def pin_full_scale(self, pin: str, lit: Collection[str] = ()) -> float:
        """With the pins in `lit` conducting."""
        row = "indicator_current" if pin == "D1C" else "sink_current"
        volts = self.limit(row) * _TABLE_R_SET
        if self.limits.get(row, self.corner) == "typ":
            # Two more rows of the table have only a typical value: all banks on, and 8.33 kΩ.
            if len({other[-1] for other in lit}) == 3:
                volts = 0.02 * _TABLE_R_SET
            volts = interpolate({8330: 0.03 * 8330, _TABLE_R_SET: volts}, self.r_set)
        if pin in _MISMATCH:
            volts *= 1 + _MISMATCH[pin] * self.limit(f"mismatch_{pin[-1].lower()}")
        return volts / self.r_set

    def _demands(self, banks: str) -> dict[str, float]:
        if not set(banks.upper()) <= set("ABC"):
            raise ValueError(f"the LM27965 has the banks A, B and C, not {banks!r}")
        lit = [pin for pin in PINS if pin[-1] in banks.upper()]
        return {pin: self.pin_full_scale(pin, lit) for pin in lit}

    def _fitted(self, banks: str) -> list[Branch]:
        branches = self._branches(self._demands(banks), _HEADROOM_CONSTANT)
        return [branch for branch in branches if branch.led != OPEN]

    def is_grounded(self, pins: Iterable[str]) -> bool:
        return any(pin in self.grounded_pins for pin in pins)

    def led_on(self, pins: Sequence[str], forward_voltage: float | None = None) -> Led:
        if self.is_grounded(pins):
            return OPEN  # Either way the pin is at 0 V and no LED current flows.
        bank = min(pin[-1] for pin in pins)
        return super().led_on(pins, {"B": self.bank_b_vf, "C": self.bank_c_vf}.get(bank))

    def pin_led(self, pin: str) -> Led:
        return self._leds[pin]

    @cached_property
    def _leds(self) -> dict[str, Led]:
        return {pin: self.led_on(self.joined_pins(pin)) for pin in PINS}

    def pin_transition_supply(
        self, pin: str, demands: Mapping[str, float], in_use: Iterable[str]
    ) -> float:
        """The supply at which a pin would be at 175 mV at a gain of 1, or at its need if higher."""
        lit = {pin, *in_use}
        total = sum(
            demands[other] for other, led in self._leds.items() if other in lit and led is not OPEN
        )
        own = [demands[other] for other in self.joined_pins(pin) if other in lit]
        threshold = max(_TRANSITION, _HEADROOM_CONSTANT * sum(own) / len(own))
        return self.pin_led(pin).voltage(sum(own)) + threshold + _OUTPUT_RESISTANCE[1] * total

    def solve(self, supply: float, gain: float, demands: Mapping[str, float]) -> OperatingPoint:
        """A gain of 0 is shutdown."""

        def rail(total: float) -> float:
            unregulated = gain * supply - _OUTPUT_RESISTANCE.get(gain, 0) * total  # Equation 5
            return min(unregulated, REGULATION) if gain > 1 else unregulated

        branches = self._branches(demands, _HEADROOM_CONSTANT)
        # A grounded pin has no LED by design, so nothing is asked of it.
        leds = load(
            rail, [b for b in branches if not self.is_grounded(self.joined_pins(b.pins[0]))]
        )
        idle = self.limit("quiescent_current" if gain else "shutdown_current")
        drawn = gain * leds.total + idle * (supply > 0)  # Equation 11
        return OperatingPoint(
            supply_current=drawn,
            supply_power=supply * drawn,
            led_power=leds.led_power,
            dissipation=supply * drawn - leds.led_power,  # Equation 13
            currents=leds.by_pin(self.LED_PINS),
            voltages={"POUT": leds.rail},
            asked=leds.asked,
            headroom=leds.headroom,
        )
