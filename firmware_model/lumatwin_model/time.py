"""Simulated time, in whole femtoseconds, in which every oscillator's period is exact."""

from typing import TypeAlias

Time: TypeAlias = int

PS: Time = 1000
NS: Time = 1000 * PS
US: Time = 1000 * NS
MS: Time = 1000 * US
SECOND: Time = 1000 * MS


def from_seconds(seconds: float) -> Time:
    """Round to the nanosecond, which is the grid that all stimuli lie on."""
    return round(seconds * 1e9) * NS


def to_seconds(time: Time) -> float:
    return time / SECOND


def format_time(time: Time) -> str:
    """Spell a time to the nanosecond, in the largest unit that suits it: `1.25 ms`."""
    for unit, name, decimals in (SECOND, "s", 9), (MS, "ms", 6), (US, "µs", 3):
        if abs(time) >= unit:
            return f"{time / unit:.{decimals}f}".rstrip("0").rstrip(".") + f" {name}"
    return f"{time / NS:.0f} ns"
