"""SCL and SDA are open-drain: each port has a side of its own, and any side can pull them low."""

from collections.abc import Sequence

from lumatwin_model.bus.bursts import Burst
from lumatwin_model.bus.wires import SCL, SDA, Step

from .faults import Faults


class Side:
    """The `Wires` of one port."""

    def __init__(self, wires: Faults, pulling: dict[str | None, set["Side"]]) -> None:
        """All the sides of a board share `pulling`: for each line, those that hold it low."""
        self._wires, self._pulling = wires, pulling

    def others_pull(self, line: str) -> bool:
        return bool(self._pulling[line] - {self})

    async def play(self, steps: Sequence[Step]) -> list[int]:
        return await self._wires.play([self._wired_and(step) for step in steps])

    def play_whole(self, burst: Burst) -> list[int] | None:
        """Take a burst in one go and return its samples, or return None to be given its steps."""
        pulling = self._pulling[SDA]
        if self._pulling[SCL] or len(pulling) > (self in pulling):
            return None
        if (samples := self._wires.play_whole(burst)) is not None and SDA in burst.levels:
            pulling.discard(self) if burst.levels[SDA] else pulling.add(self)
        return samples

    def _wired_and(self, step: Step) -> Step:
        if step.value is None or (pulling := self._pulling.get(step.net)) is None:
            return step
        if not step.value:
            pulling.add(self)
            return step
        pulling.discard(self)
        return Step(step.delay) if pulling else step
