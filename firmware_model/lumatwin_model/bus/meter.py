"""Period and duty of a pin over a window, in constant memory."""

from collections import Counter
from collections.abc import Sequence
from math import log
from typing import NamedTuple

from ..time import Time, to_seconds

#: Periods are sorted into bins whose widths are this fraction of their length.
_BIN = 0.02


class Pulsing(NamedTuple):
    #: Seconds from one pulse to the next; the commonest, if they differ. None without a whole one.
    period: float | None
    #: The share of the time on: of whole periods, if the pulses were even throughout.
    duty: float


class _Periods:
    """The intervals between edges of one direction."""

    def __init__(self) -> None:
        self.counts: Counter[int] = Counter()
        self._lengths: Counter[int] = Counter()
        self._on_times: Counter[int] = Counter()
        self._last: tuple[Time, Time] | None = None

    def add(self, time: Time, on_time: Time, times: int) -> None:
        if self._last and (length := time - self._last[0]):
            key = round(log(length) / _BIN)
            self.counts[key] += times
            self._lengths[key] += times * length
            self._on_times[key] += times * (on_time - self._last[1])
        self._last = time, on_time

    def skip(self, time: Time, on_time: Time) -> None:
        if self._last:
            self._last = self._last[0] + time, self._last[1] + on_time

    def commonest(self) -> tuple[int, Time, Time]:
        """How many periods of the commonest length there were, their length and on time in all."""
        [(middle, _)] = self.counts.most_common(1)
        keys = range(middle - 2, middle + 3)  # Clock jitter spreads one length over several bins.
        count, length, on_time = (
            sum(total[key] for key in keys)
            for total in (self.counts, self._lengths, self._on_times)
        )
        return count, length, on_time


class Meter:
    """Changes up to `start` only set the level that the window opens with."""

    def __init__(self, *, start: Time, on: bool = False) -> None:
        self._start = self._since = start
        self._on = on
        self._on_time = 0
        self._periods = {True: _Periods(), False: _Periods()}

    def change(self, time: Time, on: bool, *, times: int = 1) -> None:
        if on != self._on and time > self._start:
            self._on_time = self._on_time_until(time)
            self._since = time
            self._periods[on].add(time, self._on_time, times)
        self._on = on

    def repeat(self, changes: Sequence[tuple[Time, bool]], period: Time, times: int) -> None:
        """Take one period's changes so many times over. The period before was just the same."""
        since, on_time = self._since, self._on_time
        for time, on in changes:
            self.change(time, on, times=times)
        if self._since != since:
            skipped = (times - 1) * period, (times - 1) * (self._on_time - on_time)
            self._since, self._on_time = self._since + skipped[0], self._on_time + skipped[1]
            for periods in self._periods.values():
                periods.skip(*skipped)

    def _on_time_until(self, time: Time) -> Time:
        return self._on_time + self._on * (time - self._since)

    def result(self, end: Time) -> Pulsing:
        window = end - self._start
        duty = self._on_time_until(end) / window if window > 0 else float(self._on)
        periods = max(self._periods.values(), key=lambda periods: periods.counts.total())
        if not periods.counts:
            return Pulsing(None, duty)

        count, length, on_time = periods.commonest()
        if length * (count + 2) >= window * count:
            duty = on_time / length
        return Pulsing(to_seconds(length) / count, duty)
