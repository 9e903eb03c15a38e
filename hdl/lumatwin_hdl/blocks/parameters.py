"""Checks of what users give the public components."""

from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Real

from amaranth import Elaboratable

from .timing import require_clock

DEFAULT_CLOCK = 12_000_000
FASTEST_CLOCK = 1_000_000_000


def whole_hertz(clock: float, minimum: int, reason: str) -> int:
    """Takes floats too, since that is how Amaranth's platforms state a frequency."""
    if isinstance(clock, bool) or not isinstance(clock, Real):
        raise TypeError(f"clock must be a number of hertz, such as 12_000_000, not {clock!r}")
    if not 1_000 <= clock <= FASTEST_CLOCK:
        raise ValueError(
            f"clock must be in hertz, from {minimum:_} to {FASTEST_CLOCK:_}, not {clock!r}"
        )
    hertz = round(clock)
    require_clock(hertz, minimum, reason)
    return hertz


@contextmanager
def checking(component: Elaboratable) -> Iterator[None]:
    """Keeps a component that refuses its parameters from also warning that it was never used."""
    try:
        yield
    except (TypeError, ValueError):
        component._MustUse__silence = True
        raise
