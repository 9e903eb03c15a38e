"""Notes what a board does, at next to no cost, for whoever makes the files."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from math import inf
from typing import Any, NamedTuple

from lumatwin_model.bus.wires import Change
from lumatwin_model.time import Time

from ..analog.circuit import Segment
from ..analog.loop import AnalogLoop
from ..engines import Outcome
from ..engines.edges import EDGE_SIZE, Edges
from ..timeline import Timeline
from .quantities import board_quantities

_MOST_NOTES = 5000
_EDGES_TO_A_NOTE = 4


class Stretch(NamedTuple):
    """All that happened from the end of the last one to `end`. Nothing in it changes later."""

    end: Time
    #: By chip.
    segments: dict[str, list[Segment]]
    #: The board's quantities after each update of the analog loop.
    updates: list[tuple[Time, dict[str, dict[str, float]]]]
    changes: list[Change | Edges]
    #: When a chip's shorted LEDs became these. They carry current, and give no light.
    shorts: list[tuple[Time, str, Sequence[str]]]


@contextmanager
def tapping(
    loop: AnalogLoop,
    timeline: Timeline,
    take: Callable[[Stretch], None],
    longest: Time | None = None,
) -> Iterator[None]:
    """Have `take` called with each stretch, and with the last one at the end of the block."""
    segments: dict[str, list[Segment]] = {name: [] for name in loop.circuits}
    updates: list[tuple[Time, dict[str, dict[str, float]]]] = []
    changes: list[Change | Edges] = []
    shorts: list[tuple[Time, str, Sequence[str]]] = []
    shorted: dict[str, Sequence[str]] = dict.fromkeys(loop.colours, ())
    lists: list[list[Any]] = [*segments.values(), updates, changes, shorts]
    due, packed = longest or inf, 0

    def hand_over() -> None:
        nonlocal due, packed
        due, packed = loop.now + (longest or inf), 0
        for circuit in loop.circuits.values():
            circuit.catch_up()
        by_chip = {name: [*noted] for name, noted in segments.items()}
        stretch = Stretch(loop.now, by_chip, [*updates], [*changes], [*shorts])
        for noted in lists:
            noted.clear()
        take(stretch)

    def record(outcome: Outcome) -> None:
        nonlocal packed
        changes.extend(outcome.changes)
        if outcome.edges:
            changes.append(outcome.edges)
            packed += len(outcome.edges.words) // (EDGE_SIZE * _EDGES_TO_A_NOTE)
        if packed + sum(map(len, lists)) > _MOST_NOTES or loop.now > due:
            hand_over()

    def note_update(time: Time) -> None:
        updates.append((time, board_quantities(loop)))
        for name, before in shorted.items():
            if (pins := loop.settings[name].shorted_pins) != before:
                shorted[name] = pins
                shorts.append((time, name, pins))

    with ExitStack() as stack:
        stack.enter_context(loop.listen(note_update))
        for name, circuit in loop.circuits.items():
            stack.enter_context(circuit.listen(segments[name].append, prompt=False))
        timeline.record = record
        yield
        hand_over()
