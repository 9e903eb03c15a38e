"""A board's virtual time: steps go to the engine, and the changes that come back to the probes."""

from collections.abc import Iterator, Sequence

from lumatwin_model.time import MS
from lumatwin_tb.probes import Probes
from lumatwin_tb.wires import Step

from .engines import Engine
from .errors import InputError

#: The longest wait that an engine gets at once, which bounds the changes held in memory.
_SLICE = 20 * MS


class Timeline:
    def __init__(self, engine: Engine, probes: Probes) -> None:
        self._engine = engine
        self._probes = probes
        self.now = 0
        self.running = True

    def stop(self) -> None:
        self.running = False

    async def play(self, steps: Sequence[Step]) -> list[int]:
        if not self.running:
            raise InputError("the board has been closed, or has stopped after an error")
        samples = []
        self.running = False  # Until we are through: after any error the engine's state is unknown.
        for batch in _batches(steps):
            outcome = self._engine.play(batch, self._probes.watched)
            self.now += sum(step.delay for step in batch)
            self._probes.update(outcome.changes)
            if outcome.mismatch:
                raise outcome.mismatch
            samples += outcome.samples
        self.running = True
        return samples


def _batches(steps: Sequence[Step]) -> Iterator[list[Step]]:
    batch: list[Step] = []
    for delay, net, value in steps:
        while delay > _SLICE:
            yield [*batch, Step(_SLICE)]
            batch, delay = [], delay - _SLICE
        batch.append(Step(delay, net, value))
    yield batch
