"""What an output does from now on, in closed form."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

from ..time import Time


@dataclass(frozen=True)
class Steady:
    value: int

    def at(self, time: Time) -> int:
        return self.value

    def edges(self, after: Time, before: Time) -> Iterator[tuple[Time, int]]:
        return iter(())


@dataclass(frozen=True)
class Pulses:
    """1 for `width` in every `period`, and 0 for the rest. One of the pulses begins at `start`."""

    start: Time
    period: Time
    width: Time

    def at(self, time: Time) -> int:
        return int((time - self.start) % self.period < self.width)

    def edges(self, after: Time, before: Time) -> Iterator[tuple[Time, int]]:
        """Each change strictly between the two times, with the value that it changes to."""
        if not 0 < self.width < self.period:
            return
        for rise in range(after - (after - self.start) % self.period, before, self.period):
            if after < rise:
                yield rise, 1
            if after < rise + self.width < before:
                yield rise + self.width, 0


Wave: TypeAlias = Steady | Pulses


class Recurring(dict[str, Wave]):
    """Outputs that a model hands out again and again, so what is made of them can be kept.

    Nobody changes them.
    """

    def __hash__(self) -> int:  # type: ignore[override]
        return id(self)
