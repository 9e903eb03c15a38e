"""A board's virtual time: steps go to the engine, and what comes back to the analog loop."""

from collections import deque
from collections.abc import Callable, Coroutine, Iterator, Sequence
from itertools import islice
from typing import Any, TypeVar

from lumatwin_model.bus.i2c import I2cTiming, Read, Write
from lumatwin_model.bus.wires import SDA, Change, Step, actions_of, run_now, steps_at
from lumatwin_model.reference.waves import Pulses
from lumatwin_model.time import MS, NS, Time

from ..analog.loop import AnalogLoop
from ..engines import Engine, Outcome, Transfer
from ..errors import InputError
from ..findings import WarningLog

#: The most time to a batch, wherever its edges have to be held in memory one by one.
_SLICE = 20 * MS
_SHORT = 1 * MS

T = TypeVar("T")


class Timeline:
    """The `Wires` of a board."""

    def __init__(self, engine: Engine, loop: AnalogLoop, warnings: WarningLog) -> None:
        self._engine = engine
        self._loop = loop
        self._warnings = warnings
        self.running = True
        #: Nets that are driven in the background, whatever else is played.
        self.pulses: dict[str, Pulses] = {}
        #: Called after each batch, when the circuits have caught up, with the changes in it.
        self.after_batch: Callable[[list[Change]], None] | None = None
        #: Whether someone decodes or records SCL and SDA.
        self.needs_lines = False
        self._alarms: list[tuple[Time, Callable[[], list[Step]]]] = []

    @property
    def now(self) -> Time:
        return self._loop.now

    def complete(self, action: Coroutine[Any, Any, T]) -> T:
        """Run something that plays on these wires. Strict mode raises only once it is through."""
        try:
            return run_now(action)
        finally:
            self._warnings.raise_if_strict()

    @property
    def next_alarm(self) -> Time | None:
        return min(time for time, _ in self._alarms) if self._alarms else None

    def call_at(self, time: Time, alarm: Callable[[], list[Step]]) -> None:
        """Have `alarm` called at that time, and the steps that it returns played at once."""
        self._alarms.append((time, alarm))

    async def play(self, steps: Sequence[Step]) -> list[int]:
        self._begin()
        samples, waiting = [], deque(steps)
        while waiting:
            for alarm in [alarm for alarm in self._alarms if alarm[0] <= self.now]:
                self._alarms.remove(alarm)
                waiting.extendleft(reversed(alarm[1]()))
            batch = self._next_batch(waiting)
            played = self._with_pulses(batch)
            outcome = self._engine.play([*self._loop.take_drives(), *played])
            driven = [step.net for step in batch if step.value is not None]
            driven += self._loop.urgent.intersection(step.net for step in played)
            self._take(outcome, sum(step.delay for step in batch), driven)
            samples += outcome.samples
        self.running = True
        return samples

    def transfer(
        self, messages: Sequence[Write | Read], timing: I2cTiming, *, lines: bool
    ) -> Transfer | None:
        """A short transfer in one go, if the engine can and nothing is due in the middle of it."""
        if self.pulses or self._alarms or self._loop.has_drives or not _is_short(messages, timing):
            return None
        self._begin()
        if whole := self._engine.transfer(messages, timing, lines=lines or self.needs_lines):
            self._take(whole.outcome, whole.duration, [SDA] if whole.outcome.waveforms else [])
        self.running = True
        self._warnings.raise_if_strict()
        return whole

    def _begin(self) -> None:
        if not self.running:
            raise InputError("the board has been closed, or has stopped after an error")
        self.running = False  # Until we are through: after any error the engine's state is unknown.

    def _take(self, outcome: Outcome, duration: Time, driven: list[str | None]) -> None:
        if outcome.changes:
            self._loop.probes.update(outcome.changes)
        self._loop.advance(outcome.waveforms, self.now + duration)
        if driven:
            self._loop.expect_change(driven)
        if self.after_batch:
            self.after_batch(outcome.changes)
        for warning in outcome.warnings:
            self._warnings.add(*warning)
        if outcome.mismatch:
            raise outcome.mismatch

    def _next_batch(self, waiting: deque[Step]) -> list[Step]:
        """The steps up to the loop's next look, splitting a wait if need be."""
        room = min(self._loop.due, self.next_alarm or self._loop.due) - self.now
        room = min(room, self._engine.longest_batch)
        if self.pulses or self.after_batch:
            room = min(room, _SLICE)
        for net in self._loop.urgent.intersection(self.pulses):
            for time, _ in islice(self._edges(net, room), 1):
                room = time
        batch = []
        while waiting and waiting[0].delay <= room:
            batch.append(waiting.popleft())
            room -= batch[-1].delay
        if waiting:
            batch.append(Step(room))
            waiting[0] = waiting[0]._replace(delay=waiting[0].delay - room)
        return batch

    def _edges(self, net: str, length: Time) -> Iterator[tuple[Time, int]]:
        """A background net's changes, in times from now that are rounded up to the grid."""
        for time, value in self.pulses[net].edges(self.now, self.now + length + 1):
            yield -((self.now - time) // NS) * NS, value

    def _with_pulses(self, steps: list[Step]) -> list[Step]:
        if not self.pulses:
            return steps
        foreground = actions_of(steps)
        length = foreground[-1][0]
        background = [
            (time, net, value) for net in self.pulses for time, value in self._edges(net, length)
        ]
        return steps_at([*background, *foreground])


def _is_short(messages: Sequence[Write | Read], timing: I2cTiming) -> bool:
    """Whether the analog loop can wait for the end of it."""
    count = 0
    for _, content in messages:
        if content is None or content == 0:  # A read that its own bytes end, or that has none.
            return False
        count += 1 + (content if isinstance(content, int) else len(content))
    return 9 * count * (timing.low + timing.high) <= _SHORT
