"""The voltages at which a channel is low and high, and a Schmitt trigger to apply them."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import accumulate
from math import inf, isfinite, isnan, nan
from typing import NamedTuple

from lumatwin_model.reference.i2c_lines import LONGEST_SPIKE

#: In volts. The smaller swing counts only if no channel has the larger: a probe's factor is wrong.
_LEAST_SWING, _LEAST_SWING_AT_ALL = 0.8, 0.1
_LEAST_SWING_IN_NOISE = 5
#: Fewer samples than this, above a level that would itself be high, are spikes.
_FEWEST_ABOVE_A_HIGH = 20
_STEADY_NOISE, _STEADY_LOW, _STEADY_HIGH = 0.15, 0.5, 1.0


class Thresholds(NamedTuple):
    """A channel turns low under `fall` and high over `rise`."""

    fall: float
    rise: float
    #: How far beyond its threshold a channel has settled; no pulse is doubted without it.
    margin: float = inf


class Runt(NamedTuple):
    """A pulse that passed the middle, and turned back before the far threshold."""

    began: float


#: A new level, None if that is unknown, or the end of a runt.
Event = bool | Runt | None


class Trigger:
    def __init__(self, thresholds: Thresholds) -> None:
        self._thresholds = thresholds
        self.level: bool | None = None
        #: When the channel passed the middle, and for how long it has been beyond it.
        self._astray: tuple[float, float] | None = None

    def follow(
        self, times: list[float], volts: list[float], rows: range
    ) -> Iterator[tuple[int, Event]]:
        fall, rise, margin = self._thresholds
        middle = (fall + rise) / 2 if isfinite(margin) else nan
        level, astray = self.level, self._astray
        for row in rows:
            volt = volts[row]
            if volt > rise or volt < fall:
                if level is not (volt > rise):
                    yield row, (level := volt > rise)
                    astray = None
                elif astray and (volt > rise + margin or volt < fall - margin):
                    if astray[1] > LONGEST_SPIKE:
                        yield row, Runt(astray[0])
                    astray = None
            elif level is not None:
                if isnan(volt):
                    yield row, (level := None)
                elif volt < middle if level else volt > middle:
                    began, length = astray or (times[row], 0)
                    astray = began, length + times[row] - times[max(row - 1, 0)]
        self.level, self._astray = level, astray


class _Levels(NamedTuple):
    low: float
    high: float
    #: The number of samples at the rarer of the two.
    support: int


def around(volts: float) -> Thresholds:
    return Thresholds(volts - abs(volts) / 10, volts + abs(volts) / 10)


def find_thresholds(counts: Mapping[int, Counter[float]]) -> dict[int, Thresholds]:
    """For each channel that has two levels, or that stays at one which is plainly low or high."""
    levels = {n: _two_levels(count) for n, count in counts.items() if count}
    swings = [found.high - found.low for choices in levels.values() for found in choices]
    least = _LEAST_SWING if max(swings, default=0) >= _LEAST_SWING else _LEAST_SWING_AT_ALL
    thresholds = {}
    for n, choices in levels.items():
        if wide := [found for found in choices if found.high - found.low >= least]:
            low, high, _ = max(wide, key=lambda found: found.support)
            swing = high - low
            thresholds[n] = Thresholds(low + 0.35 * swing, low + 0.65 * swing, 0.2 * swing)
            continue
        level, noise = _middle_and_noise(counts[n])
        if noise < _STEADY_NOISE and level < _STEADY_LOW:
            thresholds[n] = Thresholds(max(_STEADY_HIGH, *counts[n]) + 1, inf)
        elif noise < _STEADY_NOISE and level >= _STEADY_HIGH:
            thresholds[n] = Thresholds(-inf, min(counts[n]) - 1)
    return thresholds


def _two_levels(count: Counter[float]) -> list[_Levels]:
    """The medians of two clusters, sought with ever more of the extreme samples set aside.

    A bus may be idle for all but a few samples, and a few samples may as well be spikes.
    """
    volts = sorted(count)
    totals = list(accumulate(count[volt] for volt in volts))
    total = totals[-1]

    def ranked(rank: float) -> float:
        return volts[bisect_left(totals, rank)]

    medians: dict[int, tuple[float, float]] = {}
    for aside in (1 << n for n in range(total.bit_length() - 1) if len(volts) > 1):
        low, high = ranked(aside), ranked(total + 1 - aside)
        for _ in range(20):
            cut = min(max(bisect_right(volts, (low + high) / 2), 1), len(volts) - 1)
            low, high = ranked(totals[cut - 1] / 2), ranked((totals[cut - 1] + 1 + total) / 2)
        medians[cut] = low, high

    found = []
    for cut, (low, high) in medians.items():
        support = min(totals[cut - 1], total - totals[cut - 1])
        sides = volts[:cut], volts[cut:]
        noise = sum(_middle_and_noise({v: count[v] for v in side})[1] for side in sides) / 2
        spiked = low >= _STEADY_HIGH and support < _FEWEST_ABOVE_A_HIGH
        if low < high / 2 and high - low >= _LEAST_SWING_IN_NOISE * noise and not spiked:
            found.append(_Levels(low, high, support))
    return found


def _middle_and_noise(count: Mapping[float, int]) -> tuple[float, float]:
    """The median, and the median distance from it."""
    middle = _median(sorted(count.items()))
    return middle, _median(sorted((abs(volt - middle), n) for volt, n in count.items()))


def _median(counted: list[tuple[float, int]]) -> float:
    totals = list(accumulate(n for _, n in counted))
    return counted[bisect_left(totals, totals[-1] / 2)][0]
