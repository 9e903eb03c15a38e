"""From the levels of SCL and SDA to clock edges, STARTs and STOPs, as in docs/i2c.md."""

from collections import deque
from enum import Enum, auto

from ..time import NS, Time

# Later than any real deadline, so that `min` needs no special case.
NEVER: Time = 1 << 128

LONGEST_SPIKE: Time = 50 * NS
# How long after an edge it is believed: as soon as it cannot be the start of a spike.
LATENCY: Time = LONGEST_SPIKE + 1
# A spike that runs into an edge brings it forward by up to one spike's length, and one that follows
# closely puts it back by up to two. So two edges can seem this much further apart than they are.
BOUNCE: Time = 3 * LONGEST_SPIKE


class BusEvent(Enum):
    RISE = auto()
    FALL = auto()
    START = auto()
    STOP = auto()


class FilteredLine:
    """One line without its spikes: `level` flips at `due`, unless the wire goes back first."""

    def __init__(self) -> None:
        self.level = 1
        self.due = NEVER

    def sense(self, time: Time, level: int) -> None:
        if level == self.level:
            self.due = NEVER
        elif self.due == NEVER:
            self.due = time + LATENCY

    def flip(self) -> None:
        self.level ^= 1
        self.due = NEVER


class I2cLines:
    """Both lines, filtered. The owner calls `step()` whenever the time reaches `due`."""

    def __init__(self, bridge: Time) -> None:
        self.scl = FilteredLine()
        self.sda = FilteredLine()
        self.due = NEVER
        # A chip with no bridge takes very short STARTs, which leave no room for a bounce.
        self._condition_hold = bridge + BOUNCE if bridge else 0
        # Changes of SDA, each a START or STOP if SCL is still high at the time given.
        self._conditions: deque[tuple[Time, BusEvent]] = deque()

    def sense(self, time: Time, scl: int, sda: int) -> None:
        self.scl.sense(time, scl)
        self.sda.sense(time, sda)
        self._schedule()

    def step(self) -> BusEvent | None:
        """Make one decision that falls at `due`, and say what it means, if anything.

        The order of the branches settles ties: SDA changing together with either edge of SCL is
        taken to change while SCL is low.
        """
        event = None
        if self.scl.due == self.due and self.scl.level:
            self.scl.flip()
            self._conditions.clear()
            event = BusEvent.FALL
        elif self.sda.due == self.due:
            self.sda.flip()
            if self.scl.level:
                condition = BusEvent.STOP if self.sda.level else BusEvent.START
                self._conditions.append((self.due + self._condition_hold, condition))
        elif self.scl.due == self.due:
            self.scl.flip()
            event = BusEvent.RISE
        else:
            _, event = self._conditions.popleft()
        self._schedule()
        return event

    def forget_conditions(self) -> None:
        """Drop any START or STOP that has begun but is not yet certain."""
        self._conditions.clear()
        self._schedule()

    def _schedule(self) -> None:
        # Twice for every edge on the bus, where a call of `min` would double the cost.
        self.due = self.scl.due if self.scl.due < self.sda.due else self.sda.due
        if self._conditions:
            self.due = min(self.due, self._conditions[0][0])
