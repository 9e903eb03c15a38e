"""One chip's companion, kept in step with the chip's outputs."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, NamedTuple

from lumatwin_model.analog import OperatingPoint
from lumatwin_model.analog.companion import Advice, Check, Companion
from lumatwin_model.part import Chip
from lumatwin_model.time import SECOND, Time, to_seconds

from ..engines.waveform import Packing, Waveform
from ..findings import Findings
from .adviser import Adviser


class Segment(NamedTuple):
    """Time in which a chip's outputs keep one pattern, and each state one operating point."""

    start: Time
    end: Time
    waveform: Waveform
    #: Valid only while a listener is being called.
    point: Callable[[int], OperatingPoint]

    def instants(self) -> Iterator[tuple[Time, int]]:
        return self.waveform.instants(self.start, self.end)

    def dwell(self) -> dict[int, Time]:
        return self.waveform.dwell(self.start, self.end)


class Circuit:
    def __init__(self, chip: Chip, companion: Companion[Any], findings: Findings) -> None:
        self.chip = chip
        self.companion = companion
        self.packing = Packing(chip)
        self.now = 0
        self._waveform = Waveform(self.packing.initial)
        self._points: dict[int, OperatingPoint] = {}
        self._checked: dict[int, OperatingPoint] = {}
        self._advice: dict[int, list[Advice]] = {}
        self._listeners: list[Callable[[Segment], None]] = []
        self._log = findings.warnings
        self.adviser = Adviser(chip.name, companion, findings.advice)
        #: The supply as this chip alone sees it: a voltage behind a resistance.
        self._source = companion.supply, 0.0
        self._design: object = None
        self._breached: set[tuple[str, str, str, bool]] = set()
        # Since `settle` was last called.
        self._settled_at = 0
        self._heat = self._charge = 0.0
        self._states: set[int] = set()
        self._recent_states: set[int] = set()

    @property
    def state(self) -> int:
        return self._waveform.at(self.now)

    @property
    def point(self) -> OperatingPoint:
        return self._point(self.state)

    @contextmanager
    def listen(self, listener: Callable[[Segment], None]) -> Iterator[None]:
        """Have `listener` called with every segment, in order and with no gaps."""
        self._listeners.append(listener)
        try:
            yield
        finally:
            self._listeners.remove(listener)

    def change(self, time: Time, waveform: Waveform) -> None:
        self.advance(time)
        self._waveform = waveform

    def advance(self, end: Time) -> None:
        if self.now >= end:
            return
        if not self.companion.is_moving(self.packing.unpack(self.state)):
            self._take(Segment(self.now, end, self._waveform, self._point))
            return
        for (_, state), (until, _) in pairwise([*self._waveform.instants(self.now, end), (end, 0)]):
            self._move(state, until)

    def _move(self, state: int, end: Time) -> None:
        signals = self.packing.unpack(state)
        while self.now < end and self.companion.is_moving(signals):
            point, seconds = self.companion.move(signals, to_seconds(end - self.now))
            self._points = {state: point}
            if until := min(end - self.now, round(seconds * SECOND)):
                self._take(Segment(self.now, self.now + until, Waveform(state), self._point))
            self._points = {}
        if self.now < end:
            self._take(Segment(self.now, end, Waveform(state), self._point))

    def _take(self, segment: Segment) -> None:
        applied: list[tuple[Advice, Time]] = []
        for state, time in segment.dwell().items():
            if (point := self._point(state)) is not self._checked.get(state):
                self._checked[state] = point
                first = next(time for time, seen in segment.instants() if seen == state)
                self._check(first, self.companion.check_point(point))
                self._advice.pop(state, None)
            if state not in self._advice:
                self._advice[state] = [*self.companion.advise(self.packing.unpack(state), point)]
            applied += [(advice, time) for advice in self._advice[state]]
            self._heat += point.dissipation * time
            self._charge += point.supply_current * time
            self._states.add(state)
        if applied:
            self.adviser.note(applied, segment.start, segment.end)
        for listener in self._listeners:
            listener(segment)
        self.now = segment.end

    def _point(self, state: int) -> OperatingPoint:
        if state not in self._points:
            signals, companion = self.packing.unpack(state), self.companion
            sags = self._source[1]
            self._points[state] = (
                companion.solve_behind(signals, *self._source) if sags else companion.solve(signals)
            )
        return self._points[state]

    def settle(self) -> float:
        """Let the heat since the last call take effect, and return the mean supply current."""
        if not (time := self.now - self._settled_at):
            return self.point.supply_current
        self.adviser.note_heat(self._heat / time, self._settled_at, self.now)
        seen = [self.packing.unpack(state) for state in (*self._states, self.state)]
        self.companion.pass_time(to_seconds(time), self._heat / time, seen)
        self._advice.clear()  # It can depend on what the companion has just learnt.
        current = self._charge / time
        self._recent_states = self._states
        self._settled_at, self._heat, self._charge, self._states = self.now, 0, 0, set()
        return current

    def set_conditions(self, design: Any, supply: float, resistance: float, ambient: float) -> None:
        """`supply` is what the other chips leave of it. This chip's own current takes it lower."""
        companion = self.companion
        source = supply, resistance * companion.ON_BOARD_SUPPLY
        if design is not self._design or ambient != companion.ambient:
            self._design, design = design, design.in_air(ambient)
            if design is not companion.design:
                self._points.clear()
            companion.design, companion.ambient = design, ambient
        if source != self._source:
            self._source = source
            self._points.clear()
        companion.supply = supply
        if source[1]:  # The comparators and the ratings see the dips.
            states = *self._recent_states, self.state
            heaviest = max(self._point(state).supply_current for state in states)
            companion.supply = max(0, supply - resistance * heaviest)
        self._check(self.now, companion.check_conditions())

    def _check(self, time: Time, checks: Iterable[Check]) -> None:
        """Each limit is reported once a run, and not at every pulse."""
        for rating, value, pin in checks:
            if message := rating.breach(value, pin):
                limit = rating.quantity, rating.kind, pin, value < rating.low
                if limit not in self._breached:
                    self._breached.add(limit)
                    self._log.add(time, self.chip.name, message)
