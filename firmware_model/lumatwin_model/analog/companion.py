"""A design in the loop with its chip: switch states in, comparator inputs out."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from math import inf
from operator import attrgetter
from typing import Any, ClassVar, Generic, NamedTuple, TypeAlias, TypeVar

from .curves import settle, time_to_reach
from .design import Design, OperatingPoint
from .ratings import Rating, engineering
from .supply import sagged

#: The chip's outputs, or its inputs, by the names of their signals.
Signals: TypeAlias = Mapping[str, int]
#: A limit, the value to hold against it, and the pin if it is one pin's.
Check: TypeAlias = tuple[Rating, float, str]

D = TypeVar("D", bound=Design)

#: An LED that gets less than this share of its current earns advice.
_ENOUGH = 0.95
_HIGH = attrgetter("high")


class Advice(NamedTuple):
    #: Each is given once a run, in the words of its first time.
    topic: Hashable
    message: str


class Companion(ABC, Generic[D]):
    """It is quasi-static: `solve` holds until a switch, the design or the supply changes.

    A companion with transients of its own also overrides `is_moving` and `move`.
    """

    DESIGN: ClassVar[type[Design]]
    SUPPLY: ClassVar[Sequence[Rating]] = ()
    AMBIENT: ClassVar[Rating]
    JUNCTION: ClassVar[Sequence[Rating]]
    #: Thermal shutdown begins and ends at these junction temperatures.
    SHUTDOWN: ClassVar[tuple[float, float] | None] = None
    #: Whether `supply_current` comes from the board's supply.
    ON_BOARD_SUPPLY: ClassVar[bool] = True
    #: Inputs whose effects the comparators must follow at once.
    URGENT_INPUTS: ClassVar[Sequence[str]] = ()
    #: Whether `advise` looks at more than the design, the outputs and their operating point.
    ADVICE_MOVES_WITH_TIME: ClassVar[bool] = True

    def __init__(self, design: D, *, supply: float, ambient: float, inputs: Signals) -> None:
        self.design = design
        self.supply = supply
        self.ambient = self.junction = ambient
        #: The chip's digital inputs, kept up to date by the owner.
        self.inputs = inputs
        self._heading_for = ambient
        #: The supply in the last time step, for as long as it has only risen from 0 V.
        self._risen_to = inf
        self._last_step = 0.0
        limits = (limit for rating in self.JUNCTION for limit in (rating.low, rating.high))
        self._thermal_levels = {*(self.SHUTDOWN or ()), *limits} - {-inf, inf}

    @abstractmethod
    def solve(self, outputs: Signals) -> OperatingPoint:
        """The operating point with these switches. It changes nothing."""

    def solve_behind(self, outputs: Signals, voltage: float, resistance: float) -> OperatingPoint:
        """The same on a supply that sags under this chip's own current."""
        present = self.supply

        def solve_at(supply: float) -> OperatingPoint:
            self.supply = supply
            return self.solve(outputs)

        try:
            return solve_at(sagged(voltage, resistance, lambda v: solve_at(v).supply_current))
        finally:
            self.supply = present

    def is_moving(self, outputs: Signals) -> bool:
        """Whether a transient is under way, so that time must pass through `move`."""
        return False

    def move(self, outputs: Signals, longest: float) -> tuple[OperatingPoint, float]:
        """Take a transient one small step on. Returns its mean point, and the step in seconds."""
        raise NotImplementedError

    def pass_time(self, seconds: float, dissipation: float, seen: Iterable[Signals]) -> None:
        """Take the mean dissipation over the last time step, and the switch states in it."""
        self._risen_to = self.supply if self.is_powering_up or not self.supply else inf
        self._last_step = seconds
        self._heading_for = self.design.junction_temperature(dissipation, self.ambient)
        time_constant = self.design.thermal_time_constant
        self.junction = settle(self.junction, self._heading_for, seconds, time_constant)

    def comparators(self) -> dict[str, int]:
        """The chip's analog inputs, as they are now."""
        values = {"supply_ok": int(self.supply >= self.power_on_voltage)}
        if self.SHUTDOWN:
            trip, recovery = self.SHUTDOWN
            values |= {
                "too_hot": int(self.junction > trip),
                "cooled": int(self.junction < recovery),
            }
        return values

    @property
    def is_powering_up(self) -> bool:
        return self.supply > self._risen_to

    @property
    def power_on_voltage(self) -> float:
        return 1.8  # Only the LP3944's datasheet gives one, so the others borrow it.

    def longest_time_step(self) -> float:
        """How many seconds may pass before the comparators need another look."""
        time_constant = self.design.thermal_time_constant
        longest = time_constant / 20
        if self.is_powering_up:  # To see soon where it stops.
            longest = min(longest, 2 * self._last_step)
        for level in self._thermal_levels:
            time = time_to_reach(level, self.junction, self._heading_for, time_constant)
            longest = time if time < longest else longest
        return longest

    def check_conditions(self) -> Iterator[Check]:
        """The ratings that do not depend on the switches."""
        if self.supply > 0:  # Off is no breach, and nor is the way up from there.
            for rating in self.SUPPLY:
                if not (self.is_powering_up and self.supply < rating.low):
                    yield rating, self.supply, ""
        yield self.AMBIENT, self.ambient, ""
        for rating in self.JUNCTION:
            yield rating, self.junction, ""

    def check_point(self, point: OperatingPoint) -> Iterator[Check]:
        return iter(())

    def advise(self, outputs: Signals, point: OperatingPoint) -> Iterator[Advice]:
        """What a designer should know of this state, if it lasts."""
        short: dict[tuple[str, str, str], list[str]] = {}
        for pin, asked in point.asked.items():
            if (current := point.currents[pin]) < _ENOUGH * asked:
                cause = self.why_short(pin, outputs, point)
                key = engineering(current, "A"), engineering(asked, "A"), cause
                short.setdefault(key, []).append(pin)
        for (current_text, asked_text, cause), pins in short.items():
            gets = f"{pins[0]} gets" if len(pins) == 1 else f"{', '.join(pins)} each get"
            message = f"{gets} {current_text} of the {asked_text} asked for: {cause}"
            yield Advice(("short", *pins), message)

    def why_short(self, pin: str, outputs: Signals, point: OperatingPoint) -> str:
        if pin not in point.headroom:
            return "the LED is open or missing"
        return f"the LED needs {engineering(-point.headroom[pin], 'V')} more than it can be given"

    def advise_on_heat(self, dissipation: float) -> Iterator[Advice]:
        """On where the junction is heading, at this mean dissipation."""
        settled = self.design.junction_temperature(dissipation, self.ambient)
        rating = min(self.JUNCTION, key=_HIGH)
        if self.junction <= rating.high < settled:
            yield Advice(
                "heat",
                f"if {engineering(dissipation, 'W')} lasted, the junction would settle at "
                f"{settled:.0f} °C, above the {rating.kind} of {rating.high:g} °C",
            )

    def notes(self) -> list[str]:
        """Sentences for the report, on the run so far."""
        return []


class RepeatingCompanion(Companion[D]):
    """One whose transients come again and again, so that its owner may remember them.

    Under the same `conditions`, what `move` and `solve` do depends only on the outputs and on what
    `save` returns.
    """

    def advise(self, outputs: Signals, point: OperatingPoint) -> Iterator[Advice]:
        return self.advise_on_time_step()

    @abstractmethod
    def advise_on_time_step(self) -> Iterator[Advice]:
        """Its only advice, which no transient changes while there are `conditions`."""

    @abstractmethod
    def conditions(self) -> object:
        """Something to compare with `==`; None while nothing may be remembered."""

    @abstractmethod
    def save(self) -> Hashable:
        """All that `move` changes, but for the totals."""

    @abstractmethod
    def totals(self) -> Sequence[float]:
        """All that `move` only adds to."""

    @abstractmethod
    def restore(self, saved: Any, gains: Sequence[float]) -> None:
        """Stand as at that `save`, and add to each of the totals."""
