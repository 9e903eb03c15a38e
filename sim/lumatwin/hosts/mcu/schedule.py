"""Steps that a microcontroller has begun, and that the board has yet to reach."""

from heapq import heapify, heappop, heappush
from itertools import count
from typing import NamedTuple

from ...timeline.port import Port

Samples = list[int | None]


class _Entry(NamedTuple):
    time: int
    order: int
    pin: str
    #: The level to drive, or the list that gets a sample.
    action: int | Samples
    owner: object


class Schedule:
    """Its times are the microcontroller's, which stands still while other hosts move the board."""

    def __init__(self, port: Port) -> None:
        self._port = port
        self._entries: list[_Entry] = []
        self._order = count()
        #: How far the board's clock is ahead.
        self.offset = 0

    @property
    def next_time(self) -> int | None:
        return self._entries[0].time if self._entries else None

    def add(self, time: int, pin: str, action: int | Samples, owner: object = None) -> None:
        heappush(self._entries, _Entry(time, next(self._order), pin, action, owner))

    def cancel(self, owner: object, after: int) -> None:
        self._entries = [x for x in self._entries if x.owner is not owner or x.time <= after]
        heapify(self._entries)

    def has_steps_after(self, time: int) -> bool:
        return bool(self._entries) and any(entry.time > time for entry in self._entries)

    def play_until(self, end: int) -> None:
        now = self._port.time_ns - self.offset
        steps: list[tuple[int, str | None, int | None]] = []
        sampling = []
        while self._entries and self._entries[0].time <= end:
            time, _, pin, action, _ = heappop(self._entries)
            steps.append((max(0, time - now), pin, None if isinstance(action, list) else action))
            now = max(now, time)
            if isinstance(action, list):
                sampling.append(action)
        if steps:
            levels = self._port.play([*steps, (max(0, end - now), None, None)])
            for samples, level in zip(sampling, levels, strict=True):
                samples.append(level)
        elif end > now:
            self._port.wait(end - now)
