from bisect import bisect
from collections.abc import Mapping
from math import exp, inf, log


def interpolate(table: Mapping[float, float], x: float) -> float:
    """Straight lines between a table's rising entries, and level beyond its ends."""
    xs = list(table)
    x = min(max(x, xs[0]), xs[-1])
    index = min(bisect(xs, x), len(xs) - 1)
    left, right = xs[index - 1], xs[index]
    return table[left] + (table[right] - table[left]) * (x - left) / (right - left)


def settle(start: float, end: float, seconds: float, time_constant: float) -> float:
    """Where a first-order system is, some time after setting out from `start` for `end`."""
    return end + (start - end) * exp(-seconds / time_constant) if time_constant else end


def time_to_reach(level: float, start: float, end: float, time_constant: float) -> float:
    """The inverse of `settle`; infinite if `level` is not on the way."""
    if not (start < level < end or end < level < start):
        return inf
    return time_constant * log((start - end) / (level - end))
