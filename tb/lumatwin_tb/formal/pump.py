"""The two clocks of a charge pump."""

from collections.abc import Callable
from functools import partial

from amaranth import Cat

from .monitor import Monitor
from .proof import Proof
from .traffic import Traffic


def _phases(pumping: tuple[str, ...], watch: Monitor) -> None:
    phase = watch["phase"]
    before = watch.past(phase)
    running = watch.past(Cat(watch[output] for output in pumping).any())
    watch.check("never_both", phase != 0b11)
    watch.check("a_cycle_lies_between", (phase | before) != 0b11)
    watch.check("only_while_pumping", running, when=phase.any())
    watch.cover("first_then_second", watch.past(before[0]) & phase[1])
    watch.cover("second_then_first", watch.past(before[1]) & phase[0])


def proof(traffic: Callable[[Traffic], None], *, pumping: tuple[str, ...]) -> Proof:
    """The pump runs while any of the outputs in `pumping` is high."""
    return Proof(
        name="pump",
        claim="The pump's phases never overlap or touch, and stop when the pump does",
        properties=partial(_phases, pumping),
        traffic=traffic,
        top=True,
    )
