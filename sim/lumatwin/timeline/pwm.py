"""A pin that the board pulses in the background, as a microcontroller's timer would."""

from collections.abc import Iterator

from lumatwin_model.reference.waves import Pulses
from lumatwin_model.time import NS, US, Time

#: What a pulse of no length is stretched to, as `Board.drive` does.
_BRIEFEST = 1 * US


def _on_grid(time: Time) -> Time:
    return -(-time // NS) * NS


class Pwm:
    """It remembers its last edge, so that a new setting can go on from there."""

    def __init__(self, now: Time, period: Time, width: Time) -> None:
        """The pin has just been driven: high, unless `width` is 0."""
        self._train = Pulses(now, period, width)
        self.level = int(width > 0)
        #: When the pin last changed, and when it last rose.
        self.changed_at, self._rose_at = now, now if width else now - period
        #: The end of a pulse that began before the train did.
        self._fall: Time | None = None

    @property
    def period(self) -> Time:
        return self._train.period

    def change(self, now: Time, period: Time, width: Time) -> None:
        """The period under way is not cut short, since that would be a higher frequency."""
        rose_at = self._rose_at
        start = max(now, rose_at + min(period, self._train.period))
        fall = max(now, rose_at + width)
        if self.changed_at == now:
            start = start if self.level or start > now else now + _BRIEFEST
            fall = fall if fall > now else now + _BRIEFEST
        joins = width and (_on_grid(fall) >= _on_grid(start) or width == period)
        self._fall = fall if self.level and not joins else None
        self._train = Pulses(start, period, width)

    def edges(self, now: Time, end: Time) -> Iterator[tuple[Time, int]]:
        """The changes still to be played from `now` to `end`, rounded up to the nanosecond."""
        level = self.level
        for exact, value in self._settings(now, end):
            if (time := _on_grid(exact)) > end:
                return
            if value != level and time >= now and time > self.changed_at:
                yield time, (level := value)

    def _settings(self, now: Time, end: Time) -> Iterator[tuple[Time, int]]:
        if self._fall is not None:
            yield self._fall, 0
        if (train := self._train).width:
            yield train.start, 1
            yield from train.edges(max(train.start, now - NS), end + 1)

    def play(self, now: Time, end: Time) -> list[tuple[Time, int]]:
        """The same edges, which then count as played."""
        edges = [*self.edges(now, end)]
        for time, level in edges[-2:]:
            self.level, self.changed_at = level, time
            if level:
                self._rose_at = time
        return edges
