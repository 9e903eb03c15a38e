"""The LP3936's RGB engine, which jumps from one change of a colour to the next.

Its state is as of the last oscillator edge. A wait of n ticks ends at the n-th edge from now.
"""

from dataclasses import dataclass, field
from math import lcm

from .controls import Pattern

PHASE_TICKS = 16
FRAME_TICKS = 3 * PHASE_TICKS

POSITIONS = 1024
POSITIONS_PER_128TH = POSITIONS // 128
MOVE_TICKS = 625

# A slope's unit, 31/15 ms, is a whole number of thirds of a tick.
UNIT_THIRDS = 1984


def _divide_up(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)


@dataclass
class Cycle:
    """The blinking cycle, as the coming edge will find it.

    Looking one edge ahead is what makes a move go by CYCLE at the edge before it.
    """

    #: Ticks since time 0, until the phases and the moves line up again.
    age: int = 0
    position: int = 0

    def advance(self, ticks: int, stride: int) -> None:
        moves = (self.age % MOVE_TICKS + ticks) // MOVE_TICKS
        self.position = (self.position + moves * stride) % POSITIONS
        self.age = (self.age + ticks) % lcm(FRAME_TICKS, MOVE_TICKS)

    def ticks_until(self, number: int, stride: int) -> int:
        """The wait for an edge at which the position is within that 128th of the cycle."""
        if self.position // POSITIONS_PER_128TH == number:
            return 1
        distance = (number * POSITIONS_PER_128TH - self.position) % POSITIONS
        return 1 + _divide_up(distance, stride) * MOVE_TICKS - self.age % MOVE_TICKS


@dataclass
class Colour:
    turned_on: bool = False
    level: int = 0
    #: The slope's clock: thirds of a tick since zero, or since the unit of the last step ended.
    thirds: int = 0

    def ticks_until_change(self, pattern: Pattern, cycle: Cycle, stride: int) -> int | None:
        """The wait until it is turned on or off, or its level changes; None if it never does."""
        if pattern.on == pattern.off:
            settled = self.turned_on == (pattern.on == 0) and self.level == self._target(pattern)
            return None if settled else 1
        turn = self._ticks_until_turn(pattern, cycle, stride)
        if self.level == self._target(pattern):
            return turn
        return min(turn, self._ticks_until_step(pattern))

    def advance(self, ticks: int, pattern: Pattern, cycle: Cycle, stride: int) -> None:
        """Follow the table of rules, no further than to the next change."""
        if pattern.on == pattern.off:
            self.turned_on = pattern.on == 0
            self.level = self._target(pattern)
            self.thirds = 0
        elif ticks == self._ticks_until_turn(pattern, cycle, stride):
            self.turned_on = not self.turned_on
            self.thirds = 0
        elif self.level == self._target(pattern):
            self.thirds = 0
        elif ticks == self._ticks_until_step(pattern):
            self.level += 1 if self.level < self._target(pattern) else -1
            self.thirds = (self.thirds + 3 * ticks) % UNIT_THIRDS
        else:
            self.thirds += 3 * ticks

    def _target(self, pattern: Pattern) -> int:
        return pattern.duty if self.turned_on else 0

    def _ticks_until_turn(self, pattern: Pattern, cycle: Cycle, stride: int) -> int:
        return cycle.ticks_until(pattern.off if self.turned_on else pattern.on, stride)

    def _ticks_until_step(self, pattern: Pattern) -> int:
        # A step is never due before the unit in progress ends, even if SLOPE has just shrunk.
        units = max(2 * pattern.slope, self.thirds // UNIT_THIRDS + 1)
        return _divide_up(units * UNIT_THIRDS - self.thirds, 3)


@dataclass
class RgbEngine:
    """A new engine is a cleared one. The first tick that it is given is its time 0."""

    cycle: Cycle = field(default_factory=Cycle)
    colours: tuple[Colour, ...] = field(default_factory=lambda: (Colour(), Colour(), Colour()))

    def advance(self, ticks: int, patterns: list[Pattern], cycle_code: int) -> None:
        stride = POSITIONS_PER_128TH >> cycle_code
        while ticks:
            span = min(ticks, self.ticks_until_change(patterns, cycle_code) or ticks)
            for colour, pattern in zip(self.colours, patterns, strict=True):
                colour.advance(span, pattern, self.cycle, stride)
            self.cycle.advance(span, stride)
            ticks -= span

    def ticks_until_change(self, patterns: list[Pattern], cycle_code: int) -> int | None:
        stride = POSITIONS_PER_128TH >> cycle_code
        waits = [
            wait
            for colour, pattern in zip(self.colours, patterns, strict=True)
            if (wait := colour.ticks_until_change(pattern, self.cycle, stride))
        ]
        return min(waits, default=None)

    def ticks_until_phase(self, index: int) -> int:
        """The wait until red's (0), green's (1) or blue's (2) phase begins."""
        return 1 + (index * PHASE_TICKS - self.cycle.age) % FRAME_TICKS
