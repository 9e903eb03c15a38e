"""The one way to stimulate chips, on every engine: play timed steps on named nets.

A net is `SCL`, `SDA`, or a chip's name and one of its signals: `indicator.rst_n`. Driving a bus
line sets the controller's open-drain output; sampling it gives the level of the whole line.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from lumatwin_model.time import Time

SCL = "SCL"
SDA = "SDA"


class Step(NamedTuple):
    """Wait for `delay`. Then drive `net` to `value`, or sample it if there is no value."""

    delay: Time
    net: str | None = None
    value: int | None = None


class Change(NamedTuple):
    time: Time
    net: str
    value: int


class Wires(Protocol):
    async def play(self, steps: Sequence[Step]) -> list[int]:
        """Take the steps in order and return the samples."""
