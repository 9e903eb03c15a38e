"""LEDs, how they are wired to a chip, and the currents that a sagging rail gives them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import ClassVar, Self

from .design import Design, SettingError, setting

#: Where LED makers specify the forward voltage.
_TEST_CURRENT = 0.02


@dataclass(frozen=True)
class Led:
    """A straight line: no current up to `knee`, and `resistance` from there on."""

    knee: float
    resistance: float = 0

    def voltage(self, current: float) -> float:
        return self.knee + self.resistance * current


OPEN, SHORT = Led(inf), Led(0)


@dataclass(frozen=True)
class Branch:
    """One LED, and the conducting pins that feed it.

    Each pin regulates its share of `demand`, and is a plain `resistance` without the headroom to.
    """

    led: Led
    pins: tuple[str, ...]
    demand: float
    resistance: float

    def current(self, rail: float) -> float:
        resistance = self.led.resistance + self.resistance / len(self.pins)
        return min(self.demand, max(0, rail - self.led.knee) / resistance)

    @property
    def rail_needed(self) -> float:
        """For the whole demand."""
        return self.led.voltage(self.demand) + self.resistance * self.demand / len(self.pins)


@dataclass(frozen=True)
class Load:
    """Branches at their currents, on a rail at `rail` volts."""

    rail: float
    currents: Sequence[tuple[Branch, float]]

    @property
    def total(self) -> float:
        return sum(current for _, current in self.currents)

    @property
    def led_power(self) -> float:
        return sum(i * branch.led.voltage(i) for branch, i in self.currents if i)

    def by_pin(self, pins: Sequence[str]) -> dict[str, float]:
        shares = {pin: i / len(branch.pins) for branch, i in self.currents for pin in branch.pins}
        return {pin: shares.get(pin, 0.0) for pin in pins}

    @property
    def asked(self) -> dict[str, float]:
        branches = (branch for branch, _ in self.currents if 0 < branch.demand < inf)
        return {pin: b.demand / len(b.pins) for b in branches for pin in b.pins}

    @property
    def headroom(self) -> dict[str, float]:
        branches = (b for b, _ in self.currents if 0 < b.demand < inf and b.led != OPEN)
        return {pin: self.rail - b.rail_needed for b in branches for pin in b.pins}


def load(rail_at: Callable[[float], float], branches: Sequence[Branch]) -> Load:
    """Where the branches meet a rail whose voltage, `rail_at(current)`, never rises with load."""

    def drawn(total: float) -> float:
        rail = rail_at(total)
        return sum(branch.current(rail) for branch in branches)

    low, high = 0.0, drawn(0)
    if (least := drawn(high)) < high:
        linear = high**2 / (2 * high - least)  # Exact, unless a branch or the rail has a bend.
        if abs(drawn(linear) - linear) < 1e-14 * high:
            low = high = linear
        for _ in range(40 if low < high else 0):
            middle = (low + high) / 2
            low, high = (middle, high) if drawn(middle) > middle else (low, middle)
    rail = rail_at(high)
    return Load(rail, [(branch, branch.current(rail)) for branch in branches])


@dataclass(frozen=True, kw_only=True)
class LedDesign(Design):
    LED_PINS: ClassVar[tuple[str, ...]]
    #: Those of them that light the red, green and blue of one LED.
    RGB_PINS: ClassVar[tuple[str, ...]] = ()

    #: At 20 mA.
    led_vf: float = setting(3.6, "V", high=100)
    led_resistance: float = setting(0, "Ω")
    #: How far the forward voltage moves for each degree above 25 °C.
    led_tempco: float = setting(0, "V/°C", low=-0.1, high=0.1)
    #: With None the LEDs are as warm as a board's air, and at 25 °C where there is no board.
    led_temperature: float | None = setting(None, "°C", low=-273.15, high=1000)
    #: Pins whose LED is missing or open, and those whose LED is shorted.
    open_pins: Sequence[str] = ()
    shorted_pins: Sequence[str] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_pins("open_pins", self.open_pins)
        self._check_pins("shorted_pins", self.shorted_pins, taken=self.open_pins)
        if self.led_resistance * _TEST_CURRENT > self.led_vf:
            raise SettingError("led_resistance", "drops more than led_vf at 20 mA")

    def _check_pins(self, name: str, pins: object, taken: Sequence[str] = ()) -> None:
        if not isinstance(pins, list | tuple):
            raise SettingError(name, f'must be a list of pins, such as ["{self.LED_PINS[-1]}"]')
        for index, pin in enumerate(pins):
            if pin not in self.LED_PINS:
                raise SettingError(name, f"{pin!r} is not one of {', '.join(self.LED_PINS)}")
            if pin in (*taken, *pins[:index]):
                raise SettingError(name, f"{pin} is named twice")

    def in_air(self, ambient: float) -> Self:
        follows_air = self.led_tempco and self.led_temperature is None
        return replace(self, led_temperature=ambient) if follows_air else self

    def led_on(self, pins: Sequence[str], forward_voltage: float | None = None) -> Led:
        if any(pin in self.open_pins for pin in pins):
            return OPEN
        if any(pin in self.shorted_pins for pin in pins):
            return SHORT
        voltage = self.led_vf if forward_voltage is None else forward_voltage
        if self.led_temperature is not None:
            voltage += self.led_tempco * (self.led_temperature - 25)
        return Led(max(0, voltage - self.led_resistance * _TEST_CURRENT), self.led_resistance)


@dataclass(frozen=True, kw_only=True)
class RegulatedDesign(LedDesign):
    """A chip whose pins each regulate a current, so that they can be joined to add up."""

    #: Groups of pins that are joined to drive one LED.
    parallel: Sequence[Sequence[str]] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.parallel, list | tuple) or not all(
            isinstance(group, list | tuple) for group in self.parallel
        ):
            first, second = self.LED_PINS[:2]
            raise SettingError(
                "parallel", f'must be a list of lists, such as [["{first}", "{second}"]]'
            )
        taken: list[str] = []
        for group in self.parallel:
            self._check_pins("parallel", group, taken)
            taken += group

    def joined_pins(self, pin: str) -> Sequence[str]:
        return next((group for group in self.parallel if pin in group), (pin,))

    def _branches(self, demands: Mapping[str, float], resistance: float) -> Iterator[Branch]:
        """The branches of the pins in `demands`, each of which asks for that current."""
        for group in dict.fromkeys(tuple(self.joined_pins(pin)) for pin in demands):
            pins = tuple(pin for pin in group if pin in demands)
            yield Branch(self.led_on(group), pins, sum(demands[pin] for pin in pins), resistance)
