"""Gives a companion's advice once what it is about has lasted, and so is no passing moment."""

from collections.abc import Hashable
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
    total: Time


class Adviser:
    def __init__(self, chip: str, companion: Companion[Any], log: WarningLog) -> None:
        self._chip, self._companion, self._log = chip, companion, log
        self._sightings: dict[Hashable, _Sighting] = {}
        self._given: set[Hashable] = set()
        self._hot_since: Time | None = None

    def note(self, advice: Advice, start: Time, end: Time, time: Time) -> None:
        """It applied for so much `time` between `start` and `end`."""
        if advice.topic in self._given:
            return
        seen = self._sightings.get(advice.topic)
        if seen is None or start - seen.last > _FORGOTTEN:
            seen = _Sighting(start, start, 0)
        self._sightings[advice.topic] = _Sighting(seen.first, end, seen.total + time)
        if seen.total + time >= _STATE_LASTS:
            self._give(advice, seen.first)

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
        if advice.topic not in self._given:
            self._given.add(advice.topic)
            self._log.add(time, self._chip, advice.message)
