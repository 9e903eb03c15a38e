"""From a model's closed-form waves to single edges."""

from ..time import Time
from .base import ReferenceModel


def trace(
    model: ReferenceModel, values: dict[str, int], until: Time
) -> list[tuple[Time, str, int]]:
    """Advance `model`, and list what the outputs named in `values` do before `until`.

    `values` holds each one's last value and is kept up to date. Outputs that it does not name
    cost nothing. The changes of any one output are in order of time.
    """
    changes = []
    while values and (start := model.now) < until:
        stop = min(until, model.next_event() or until)
        waves = model.outputs()
        for signal, last in values.items():
            wave = waves[signal]
            if (value := wave.at(start)) != last:
                changes.append((start, signal, value))
            for time, value in wave.edges(start, stop):
                changes.append((time, signal, value))
            values[signal] = value
        model.advance(stop)
    if model.now < until:
        model.advance(until)
    return changes
