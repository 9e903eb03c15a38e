"""The one way to stimulate chips, on every engine: play timed steps on named nets.

A net is `SCL`, `SDA`, or a chip's name and one of its signals: `indicator.rst_n`. Driving a bus
line sets the controller's open-drain output; sampling it gives the level of the whole line.
"""

from collections.abc import Coroutine, Iterable, Sequence
from itertools import accumulate
from typing import Any, NamedTuple, Protocol, TypeVar

from ..time import Time

SCL = "SCL"
SDA = "SDA"

T = TypeVar("T")
#: A step with its time from now, in place of its delay.
Action = tuple[Time, str | None, int | None]


class Step(NamedTuple):
    """Wait for `delay`. Then drive `net` to `value`, or sample it if there is no value."""

    delay: Time
    net: str | None = None
    value: int | None = None


class Change(NamedTuple):
    time: Time
    net: str
    value: int


class Notice(NamedTuple):
    """A reference model's warning."""

    time: Time
    chip: str
    message: str


class Wires(Protocol):
    async def play(self, steps: Sequence[Step]) -> list[int]:
        """Take the steps in order and return the samples."""


def steps_at(actions: Iterable[Action]) -> list[Step]:
    """Steps from actions whose times count from now. Those at one time keep their order."""
    steps, now = [], 0
    for time, net, value in sorted(actions, key=lambda action: action[0]):
        steps.append(Step(time - now, net, value))
        now = time
    return steps


def actions_of(steps: Sequence[Step]) -> list[Action]:
    """The reverse of `steps_at`."""
    times = accumulate(step.delay for step in steps)
    return [(time, step.net, step.value) for time, step in zip(times, steps, strict=True)]


def run_now(coroutine: Coroutine[Any, Any, T]) -> T:
    """Run a coroutine that never has to wait, such as a controller's on a board's wires."""
    try:
        coroutine.send(None)
    except StopIteration as finished:
        result: T = finished.value
        return result
    raise RuntimeError("the coroutine waited for an event loop")
