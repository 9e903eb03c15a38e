"""A board's virtual time: steps go to the engine, and the changes that come back to the probes."""

from collections.abc import Coroutine, Iterator, Sequence
from itertools import accumulate
from typing import Any, TypeVar

from lumatwin_model.reference.waves import Pulses
from lumatwin_model.time import MS, NS
from lumatwin_tb.probes import Probes
from lumatwin_tb.wires import Step, run_now, steps_at

from .engines import Engine
from .errors import InputError
from .warning import WarningLog

#: The longest wait that an engine gets at once, which bounds the changes held in memory.
_SLICE = 20 * MS

T = TypeVar("T")


class Timeline:
    """The `Wires` of a board."""

    def __init__(self, engine: Engine, probes: Probes, warnings: WarningLog) -> None:
        self._engine = engine
        self._probes = probes
        self._warnings = warnings
        self.now = 0
        self.running = True
        #: Nets that are driven in the background, whatever else is played.
        self.pulses: dict[str, Pulses] = {}

    def complete(self, action: Coroutine[Any, Any, T]) -> T:
        """Run something that plays on these wires. Strict mode raises only once it is through."""
        try:
            return run_now(action)
        finally:
            self._warnings.raise_if_strict()

    async def play(self, steps: Sequence[Step]) -> list[int]:
        if not self.running:
            raise InputError("the board has been closed, or has stopped after an error")
        samples = []
        self.running = False  # Until we are through: after any error the engine's state is unknown.
        for batch in _batches(steps):
            outcome = self._engine.play(self._with_pulses(batch), self._probes.watched)
            self.now += sum(step.delay for step in batch)
            self._probes.update(outcome.changes)
            for warning in outcome.warnings:
                self._warnings.add(*warning)
            if outcome.mismatch:
                raise outcome.mismatch
            samples += outcome.samples
        self.running = True
        return samples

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


def _batches(steps: Sequence[Step]) -> Iterator[list[Step]]:
    batch: list[Step] = []
    for delay, net, value in steps:
        while delay > _SLICE:
            yield [*batch, Step(_SLICE)]
            batch, delay = [], delay - _SLICE
        batch.append(Step(delay, net, value))
    yield batch
