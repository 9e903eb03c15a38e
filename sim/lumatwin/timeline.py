"""A board's virtual time: steps go to the engine, and what comes back to the analog loop."""

from collections import deque
from collections.abc import Callable, Coroutine, Sequence
from itertools import accumulate
from typing import Any, TypeVar

from lumatwin_model.reference.waves import Pulses
from lumatwin_model.time import MS, NS, Time
from lumatwin_tb.wires import Change, Step, run_now, steps_at

from .analog.loop import AnalogLoop
from .engines import Engine
from .errors import InputError
from .warning import WarningLog

#: The most time to a batch, wherever its edges have to be held in memory one by one.
_SLICE = 20 * MS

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

    @property
    def now(self) -> Time:
        return self._loop.now

    def complete(self, action: Coroutine[Any, Any, T]) -> T:
        """Run something that plays on these wires. Strict mode raises only once it is through."""
        try:
            return run_now(action)
        finally:
            self._warnings.raise_if_strict()

    async def play(self, steps: Sequence[Step]) -> list[int]:
        if not self.running:
            raise InputError("the board has been closed, or has stopped after an error")
        self.running = False  # Until we are through: after any error the engine's state is unknown.
        samples, waiting = [], deque(steps)
        while waiting:
            batch = self._next_batch(waiting)
            end = self.now + sum(step.delay for step in batch)
            outcome = self._engine.play(self._with_pulses([*self._loop.take_drives(), *batch]))
            self._loop.probes.update(outcome.changes)
            self._loop.advance(outcome.spans, end)
            if driven := [step.net for step in batch if step.value is not None]:
                self._loop.stir(driven)
            if self.after_batch:
                self.after_batch(outcome.changes)
            for warning in outcome.warnings:
                self._warnings.add(*warning)
            if outcome.mismatch:
                raise outcome.mismatch
            samples += outcome.samples
        self.running = True
        return samples

    def _next_batch(self, waiting: deque[Step]) -> list[Step]:
        """The steps up to the loop's next look, splitting a wait if need be."""
        room = self._loop.due - self.now
        if self.pulses or self.after_batch or not self._engine.closed_form:
            room = min(room, _SLICE)
        batch = []
        while waiting and waiting[0].delay <= room:
            batch.append(waiting.popleft())
            room -= batch[-1].delay
        if waiting:
            batch.append(Step(room))
            waiting[0] = waiting[0]._replace(delay=waiting[0].delay - room)
        return batch

    def _with_pulses(self, steps: list[Step]) -> list[Step]:
        if not self.pulses:
            return steps
        times = list(accumulate(step.delay for step in steps))
        background = [
            (-((self.now - time) // NS) * NS, net, value)  # Rounded up to the grid.
            for net, wave in self.pulses.items()
            for time, value in wave.edges(self.now, self.now + times[-1] + 1)
        ]
        foreground = [(time, *step[1:]) for time, step in zip(times, steps, strict=True)]
        return steps_at([*background, *foreground])
