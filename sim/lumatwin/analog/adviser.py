"""Gives a companion's advice once what it is about has lasted, and so is no passing moment."""

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from lumatwin_model.analog.companion import Advice, Companion
from lumatwin_model.time import MS, Time

from ..findings import WarningLog

#: Longer than a chip takes to start or to change its gain, and than a flash lasts.
_STATE_LASTS, _HEAT_LASTS = 1 * MS, 50 * MS
#: After such a gap the count begins again.
_FORGOTTEN = 100 * MS


class _Sighting(NamedTuple):
    first: Time
    last: Time
    #: How long each wording has applied.
    times: Counter[str]


class Adviser:
    def __init__(self, chip: str, companion: Companion[Any], log: WarningLog) -> None:
        self._chip, self._companion, self._log = chip, companion, log
        self._sightings: dict[Hashable, _Sighting] = {}
        self._given: set[Hashable] = set()
        self._hot_since: Time | None = None

    def is_new(self, advice: Advice) -> bool:
        return advice.topic not in self._given

    def note(self, applied: Sequence[tuple[Advice, Time]], start: Time, end: Time) -> None:
        """Each applied for so much time between `start` and `end`."""
        fresh = [(advice, time) for advice, time in applied if self.is_new(advice)]
        for (topic, message), time in fresh:
            seen = self._sightings.get(topic)
            if seen is None or start - seen.last > _FORGOTTEN:
                seen = _Sighting(start, start, Counter())
            seen.times[message] += time
            self._sightings[topic] = seen._replace(last=end)
        for (topic, _), _ in fresh:
            first, _, times = self._sightings[topic]
            if times.total() >= _STATE_LASTS:
                # Not the latest wording, nor the longest of two that take turns evenly: either
                # would depend on where the engine cuts time into segments.
                least = 0.4 * max(times.values())
                self._give(
                    Advice(topic, min(text for text in times if times[text] >= least)), first
                )

    def note_heat(self, dissipation: float, start: Time, end: Time) -> None:
        """Takes the mean of each time step."""
        if next(self._companion.advise_on_heat(dissipation), None) is None:
            self._hot_since = None
            return
        self._hot_since = start if self._hot_since is None else self._hot_since
        if end - self._hot_since >= _HEAT_LASTS:
            self.judge_heat(dissipation, self._hot_since)

    def judge_heat(self, dissipation: float, since: Time) -> None:
        for advice in self._companion.advise_on_heat(dissipation):
            self._give(advice, since)

    def _give(self, advice: Advice, time: Time) -> None:
        if self.is_new(advice):
            self._given.add(advice.topic)
            self._log.add(time, self._chip, advice.message)
