"""One chip's companion, kept in step with the chip's outputs."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, NamedTuple

from lumatwin_model.analog import OperatingPoint
from lumatwin_model.analog.companion import Advice, Check, Companion, Signals
from lumatwin_model.part import Chip
from lumatwin_model.time import SECOND, Time, to_seconds

from ..engines.waveform import Packing, Waveform
from ..findings import Findings
from .adviser import Adviser

_MOST_ADVISED_STATES = 4096


class Segment(NamedTuple):
    """Time in which a chip's outputs keep one pattern, and each state one operating point."""

    start: Time
    end: Time
    waveform: Waveform
    #: For each state in it: how long it lasts in all, and its operating point.
    dwell: Mapping[int, Time]
    points: Mapping[int, OperatingPoint]

    def instants(self) -> Iterator[tuple[Time, int]]:
        return self.waveform.instants(self.start, self.end)

    def between(self, start: Time, end: Time) -> "Segment":
        return Segment(start, end, self.waveform, self.waveform.dwell(start, end), self.points)


class Circuit:
    def __init__(self, chip: Chip, companion: Companion[Any], findings: Findings) -> None:
        self.chip = chip
        self.companion = companion
        self.packing = Packing(chip)
        self.now = 0
        #: Segments have been made up to here. The rest of the time to `now` can wait, as long as
        #: it is only more of a steady state whose outputs are `_familiar`.
        self._taken = 0
        self._familiar: Signals | None = None
        self._prompt_listeners = 0
        self._waveform = Waveform(self.packing.initial)
        #: Replaced and never emptied, since segments keep it.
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
    def listen(self, listener: Callable[[Segment], None], *, prompt: bool = True) -> Iterator[None]:
        """Have `listener` called with every segment, in order and with no gaps.

        Unless it is `prompt`, it may be behind until the next update or `catch_up`.
        """
        self.catch_up()
        self._listeners.append(listener)
        self._prompt_listeners += prompt
        try:
            yield
        finally:
            self.catch_up()
            self._listeners.remove(listener)
            self._prompt_listeners -= prompt

    def change(self, time: Time, waveform: Waveform) -> None:
        self.advance(time)
        self.catch_up()
        self._waveform, self._familiar = waveform, None

    def advance(self, end: Time) -> None:
        if self.now >= end:
            return
        outputs = self._familiar or self.packing.unpack(self.state)
        if self.companion.is_moving(outputs):
            self.catch_up()
            self._familiar = None
            instants = [*self._waveform.instants(self.now, end), (end, 0)]
            for (_, state), (until, _) in pairwise(instants):
                self._move(state, until)
        elif self._familiar and not self._prompt_listeners:
            self.now = end
        elif not self._take(end, self._waveform) and not self._waveform.pulses:
            self._familiar = outputs

    def catch_up(self) -> None:
        if self._taken < self.now:
            self._take(self.now, self._waveform)

    def _move(self, state: int, end: Time) -> None:
        self._follow_transient(state, end)
        if self.now < end:
            self._take(end, Waveform(state))

    def _follow_transient(self, state: int, end: Time) -> None:
        """Piece by piece, until it comes to rest or until `end`."""
        signals = self.packing.unpack(state)
        while self.now < end and self.companion.is_moving(signals):
            point, seconds = self.companion.move(signals, to_seconds(end - self.now))
            self._points = {state: point}
            if until := min(end - self.now, round(seconds * SECOND)):
                self._take(self.now + until, Waveform(state))
            self._points = {}

    def _take(self, end: Time, waveform: Waveform) -> bool:
        """Makes the segment up to `end`, and returns whether any new advice applies to it."""
        start = self._taken
        dwell = waveform.dwell(start, end)
        applied: list[tuple[Advice, Time]] = []
        for state, time in dwell.items():
            if (point := self._point(state)) is not self._checked.get(state):
                self._checked[state] = point
                first = next(time for time, seen in waveform.instants(start, end) if seen == state)
                self._check(first, self.companion.check_point(point))
                self._advice.pop(state, None)
            if state not in self._advice:
                self._advice[state] = [*self.companion.advise(self.packing.unpack(state), point)]
            for advice in self._advice[state]:
                if self.adviser.is_new(advice):
                    applied.append((advice, time))
            self._heat += point.dissipation * time
            self._charge += point.supply_current * time
            self._states.add(state)
        if applied:
            self.adviser.note(applied, start, end)
        if self._listeners:
            segment = Segment(start, end, waveform, dwell, self._points)
            for listener in self._listeners:
                listener(segment)
        self.now = self._taken = end
        return bool(applied)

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
        self.catch_up()
        self._familiar = None
        if not (time := self.now - self._settled_at):
            return self.point.supply_current
        self.adviser.note_heat(self._heat / time, self._settled_at, self.now)
        seen = [self.packing.unpack(state) for state in (*self._states, self.state)]
        self.companion.pass_time(to_seconds(time), self._heat / time, seen)
        if self.companion.ADVICE_MOVES_WITH_TIME or len(self._advice) > _MOST_ADVISED_STATES:
            self._advice.clear()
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
                self._points = {}
            companion.design, companion.ambient = design, ambient
        if source != self._source:
            self._source = source
            self._points = {}
        companion.supply = supply
        if source[1]:  # The comparators and the ratings see the dips.
            states = *self._recent_states, self.state
            heaviest = max(self._point(state).supply_current for state in states)
            companion.supply = max(0, supply - resistance * heaviest)
        self._check(self.now, companion.check_conditions())

    def _check(self, time: Time, checks: Iterable[Check]) -> None:
        """Each limit is reported once a run, and not at every pulse."""
        for rating, value, pin in checks:
            if not rating.low <= value <= rating.high and (message := rating.breach(value, pin)):
                limit = rating.quantity, rating.kind, pin, value < rating.low
                if limit not in self._breached:
                    self._breached.add(limit)
                    self._log.add(time, self.chip.name, message)
