"""What lets an engine leave out clock edges."""

from collections.abc import Callable
from functools import partial

from amaranth import Cat, Const

from .monitor import Monitor
from .proof import Proof
from .traffic import Traffic


def _rests(multiclock: bool, watch: Monitor) -> None:
    """An engine takes a pin that loops back as an input that changes, so here it is just free."""
    core = watch.design.core
    after_input, after_tick = core.cycles_after_input, core.cycles_after_tick
    edge = watch.rose(watch.clk) if multiclock else Const(1)
    inputs = Cat(pin for name, pin in watch.inputs.items() if name != "tick")
    stimulated = watch.changed(inputs) | watch.powering_up()
    state = Cat(watch.inside(name) for name in watch.design.flip_flops)
    moves = watch.changed(state)

    # Both ages are in rising edges before this step. A falling edge goes with the one before it.
    since_input = watch.age(stimulated, after_input + 1, counting=edge)
    busy = stimulated | (since_input + edge <= after_input)
    if core.tick_rate:
        ticked = edge & watch.past(watch["tick"])
        since_tick = watch.age(ticked, after_tick, counting=edge, init=after_tick)
        watch.cover("moves_on_a_tick", moves & ticked & ~busy)
        busy |= ticked | (since_tick + edge < after_tick)

    watch.check("nothing_moves", ~moves, when=~busy)
    watch.cover("moves_after_an_input", moves & edge & (since_input > 0))
    watch.cover("rests", ~busy)


def proof(
    traffic: Callable[[Traffic], None], *, induction: int = 24, multiclock: bool = False
) -> Proof:
    return Proof(
        name="rest",
        claim="No flip-flop changes later after an input or a tick than the core declares",
        properties=partial(_rests, multiclock),
        traffic=traffic,
        multiclock=multiclock,
        induction=None if multiclock else induction,
    )
