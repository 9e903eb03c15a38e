"""What each output did over a whole run, for its summary."""

import re
from collections import deque
from collections.abc import Iterator, Mapping
from itertools import groupby

from lumatwin_model.time import Time, format_time


class Activity:
    def __init__(self) -> None:
        self.pulses = 0
        self._on = False
        self._on_time = 0
        self._edges: deque[Time] = deque(maxlen=3)

    def change(self, time: Time, on: bool) -> None:
        if on != self._on:
            self._on_time = self.on_time(time)
            self._on = on
            self._edges.append(time)
            self.pulses += on

    def on_time(self, now: Time) -> Time:
        return self._on_time + (now - self._edges[-1] if self._on else 0)

    def ending(self, now: Time) -> str:
        """The last whole period, if the pin is still keeping to it; otherwise its level."""
        if len(self._edges) == 3:
            first, second, third = self._edges
            if now - third <= (second - first) * 1.01:
                on_time = second - first if self._on else third - second
                period = int(float(f"{third - first:.4g}"))
                return f"period {format_time(period)}, duty {on_time / (third - first):.1%}"
        return "on" if self._on else "off"


def summarize(activities: Mapping[str, Activity], now: Time) -> Iterator[tuple[str, ...]]:
    """A row for each run of a chip's like-named pins that did the same."""

    def row(pin: str) -> tuple[str, ...]:
        activity = activities[pin]
        share = activity.on_time(now) / now
        return (
            re.sub(r"\d(?=[^.]*$)", "", pin),
            str(activity.pulses),
            f"{share:.1%}",
            activity.ending(now),
        )

    for (_, *cells), group in groupby(activities, key=row):
        first, *others = group
        yield (f"{first} to {others[-1].partition('.')[2]}" if others else first), *cells
