"""Sample rates: the ones that files state, and the one that a capture's edges betray."""

from collections.abc import Callable, Iterator
from itertools import islice, pairwise

from lumatwin_model.time import NS, SECOND, Time

from ...boardfile.quantity import parse_quantity
from ...errors import InputError
from .base import Hints, State, quote

_USUAL_STEPS = 1, 1.2, 1.25, 1.5625, 1.6, 2, 2.4, 2.5, 3, 3.125, 4, 4.8, 5, 6, 6.25, 8
_EDGES_LOOKED_AT = 5000


def parse_rate(text: str) -> float:
    rate = parse_quantity(text, "Hz")
    if not 1 <= rate <= 1e12:
        raise InputError(f"{quote(text)} is not a sample rate from 1 Hz to 1000 GHz")
    return rate


def require_rate(stated: str | None, hints: Hints) -> float:
    if hints.rate:
        return hints.rate
    if stated is None:
        raise InputError("the file has no times and no sample rate; give one, as in --rate 4MHz")
    try:
        return parse_rate(stated)
    except InputError:
        raise InputError(
            f"its sample rate, {quote(stated)}, makes no sense; give one, as in --rate 4MHz"
        ) from None


def sample_clock(rate: float) -> Callable[[int], Time]:
    """The time of each sample, with no error that adds up."""
    numerator, denominator = rate.as_integer_ratio()
    period, rest = divmod(SECOND * denominator, numerator)
    return (lambda sample: sample * SECOND * denominator // numerator) if rest else period.__mul__


def sample_at(time: Time, rate: float) -> int:
    """The number of the sample that holds at this time."""
    numerator, denominator = rate.as_integer_ratio()
    return time * numerator // (SECOND * denominator)


def resolution_at(rate: float, unit: Time = 1) -> Time:
    period = round(SECOND / rate)
    return period if period % unit == 0 else period + unit


def slowest_rate(states: Iterator[State], unit: Time) -> float | None:
    """The slowest of the analysers' usual rates that could have given these edges, if any."""
    times = [time for time, _, _ in islice(states, _EDGES_LOOKED_AT)][1:-1]
    gaps = {later - time for time, later in pairwise(times)}
    slack = max(unit, NS)
    for rate in (round(step * 10**power) for power in range(4, 9) for step in _USUAL_STEPS):
        period = SECOND / rate
        allowed = 0 if SECOND % (rate * slack) == 0 else slack
        if (
            gaps
            and period > 4 * allowed
            and all(abs(gap - round(gap / period) * period) <= allowed + NS / 100 for gap in gaps)
        ):
            return float(rate)
    return None
