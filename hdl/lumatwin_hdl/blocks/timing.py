"""From seconds and hertz to counts of cycles, in exact arithmetic."""

from fractions import Fraction
from math import floor

MS = Fraction(1, 1000)
US = MS / 1000
NS = US / 1000


def require_clock(clock: int, minimum: Fraction | int, reason: str) -> None:
    if clock < minimum:
        raise ValueError(
            f"{clock / 1e6:.10g} MHz is too slow {reason}; "
            f"the minimum is {float(minimum) / 1e6:.10g} MHz"
        )


def fewest_samples(duration: Fraction, clock: int) -> int:
    """How many clock edges are sure to fall within `duration`, whatever their phase."""
    return floor(duration * clock)


def most_samples(duration: Fraction, clock: int) -> int:
    """How many clock edges can fall within `duration`, at the worst phase."""
    return floor(duration * clock) + 1 if duration else 0
