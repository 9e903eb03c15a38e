"""A circuit that works each transient out once, and takes it whole when it comes again."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from operator import sub
from typing import Any

from lumatwin_model.analog import OperatingPoint
from lumatwin_model.analog.companion import RepeatingCompanion
from lumatwin_model.part import Chip
from lumatwin_model.time import Time

from ..engines.waveform import Waveform
from ..findings import Findings
from .circuit import Circuit, Segment

#: Beyond so many pieces all are forgotten, which keeps the memory under about 40 MB.
_MOST_PIECES = 20_000


@dataclass(slots=True, eq=False)
class _Moment:
    """One way in which the companion has stood, and the transients that have set out from it."""

    saved: Hashable
    #: Those that came to rest, by the chip's state; and the others, by the state and their length.
    whole: dict[int, "_Transient"] = field(default_factory=dict)
    cut_short: dict[tuple[int, Time], "_Transient"] = field(default_factory=dict)


_UNKNOWN = _Moment(None)


@dataclass(slots=True, eq=False)
class _Transient:
    state: int
    length: Time
    leads_to: _Moment
    #: The point at which it comes to rest; None if it was cut short.
    rest: OperatingPoint | None
    #: What it adds to the heat, to the charge, and to each of the companion's totals.
    gains: Sequence[float]
    pieces: Sequence[Segment]


class RepeatingCircuit(Circuit):
    companion: RepeatingCompanion[Any]

    def __init__(self, chip: Chip, companion: RepeatingCompanion[Any], findings: Findings) -> None:
        super().__init__(chip, companion, findings)
        self._changes: list[tuple[Time, Waveform]] = []
        #: All that is remembered holds under these conditions alone.
        self._conditions: object = None
        self._moments: dict[Hashable, _Moment] = {}
        self._piece_count = 0
        #: The transient that led to the present, if it was under these conditions.
        self._last: _Transient | None = None
        #: The gains of those repeated, of which the companion has yet to be told.
        self._untold: list[Sequence[float]] = []

    def change(self, time: Time, waveform: Waveform) -> None:
        """It takes effect in the next `advance`."""
        self._changes.append((time, waveform))

    def advance(self, end: Time) -> None:
        changes, self._changes = self._changes, []
        if (conditions := self.companion.conditions()) != self._conditions:
            self._conditions = conditions
            self._forget()
        # The adviser has to see every piece of the time for which new advice applies.
        advice = self.companion.advise_on_time_step()
        if not (may_repeat := conditions is not None and not any(map(self.adviser.is_new, advice))):
            self._last = None
        if not changes and self._is_at_rest():
            super().advance(end)
            return

        self.catch_up()
        take = self._repeat if may_repeat else self._move
        waveform = self._waveform
        for until, following in *changes, (end, changes[-1][1] if changes else waveform):
            if until > self.now and waveform.pulses:
                instants = [*waveform.instants(self.now, until), (until, 0)]
                for (_, state), (edge, _) in pairwise(instants):
                    take(state, edge)
            elif until > self.now:
                take(waveform.steady, until)
            waveform = following
        self._waveform, self._familiar = waveform, None
        self._tell_companion()

    def _is_at_rest(self) -> bool:
        if self._waveform.pulses:
            return False
        if self._last:
            return self._last.rest is not None
        return not self.companion.is_moving(self.packing.unpack(self._waveform.steady))

    def _repeat(self, state: int, end: Time) -> None:
        """Does what `_move` does."""
        time, moment = end - self.now, self._last.leads_to if self._last else _UNKNOWN
        known = moment.whole.get(state)
        if known is None or known.length >= time:
            known = moment.cut_short.get((state, time))
        if known is None:
            self._learn(state, end)
            return
        if self._listeners:
            self._tell_listeners(known, end)
        self._last = known
        self._untold.append(known.gains)
        if rest := known.rest:
            self._heat += rest.dissipation * (time - known.length)
            self._charge += rest.supply_current * (time - known.length)
        self._states.add(state)
        self.now = self._taken = end

    def _tell_listeners(self, transient: _Transient, end: Time) -> None:
        self._tell_companion()  # A listener may look at it.
        segments, start, state = [], self.now, transient.state
        for _, _, waveform, dwell, points in transient.pieces:
            segments.append(Segment(start, start := start + dwell[state], waveform, dwell, points))
        if rest := transient.rest:
            dwell = {state: end - start}
            segments.append(Segment(start, end, Waveform(state), dwell, {state: rest}))
        for listener in self._listeners:
            for segment in segments:
                listener(segment)

    def _tell_companion(self) -> None:
        if self._untold and (last := self._last):
            heat, charge, *totals = map(sum, zip(*self._untold, strict=True))
            self._untold.clear()
            self._heat += heat
            self._charge += charge
            self.companion.restore(last.leads_to.saved, totals)
            self._points = {last.state: last.rest} if last.rest else {}

    def _learn(self, state: int, end: Time) -> None:
        self._tell_companion()
        if self._piece_count > _MOST_PIECES:
            self._forget()
        companion, start, totals = self.companion, self.now, self.companion.totals()
        pieces: list[Segment] = []
        with self.listen(pieces.append):
            self._follow_transient(state, end)
        length, rest = self.now - start, None
        if self.now < end:
            self._take(end, Waveform(state))
            rest = self._point(state)
        if not self._last and not pieces:  # Its point may be from before the conditions changed.
            return

        points = [(piece.points[state], piece.dwell[state]) for piece in pieces]
        gains = (
            sum(point.dissipation * time for point, time in points),
            sum(point.supply_current * time for point, time in points),
            *map(sub, companion.totals(), totals),
        )
        saved = companion.save()
        moment = self._moments.setdefault(saved, _Moment(saved))
        transient = _Transient(state, length, moment, rest, gains, pieces)
        if self._last and rest:
            self._last.leads_to.whole[state] = transient
        elif self._last:
            self._last.leads_to.cut_short[state, length] = transient
        self._last = transient
        self._piece_count += 1 + len(pieces)

    def _forget(self) -> None:
        for moment in self._moments.values():  # They refer to each other, so free them by hand.
            moment.whole.clear()
            moment.cut_short.clear()
        self._moments, self._piece_count, self._last = {}, 0, None


def new_circuit(chip: Chip, companion: Any, findings: Findings) -> Circuit:
    kind = RepeatingCircuit if isinstance(companion, RepeatingCompanion) else Circuit
    return kind(chip, companion, findings)
