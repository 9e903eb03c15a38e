"""When a chip may light its LEDs. For one clock only."""

from amaranth import Signal, Value

from .monitor import Monitor


def overheated(watch: Monitor) -> Value:
    """Thermal shutdown by the pins, once they have passed a synchronizer."""
    too_hot, cooled = watch.synchronized(watch["too_hot"]), watch.synchronized(watch["cooled"])
    latched, reset = Signal(), watch.held_in_reset()
    hot = too_hot | latched & ~cooled & ~reset
    watch.m.d.sync += latched.eq(hot & ~reset)
    return hot


def waited(watch: Monitor, since: Value, periods: int, tick: Value | int = 1) -> Value:
    """`since` has been high for `periods` ticks, of which its own first cycle has none.

    It counts down as the gateware does, so that the prover can match the two counts bit by bit
    and need not unroll them.
    """
    left = Signal(range(-1, periods), init=periods - 1)
    counting, over = watch.past(since), left < 0
    reset = watch.held_in_reset()
    with watch.m.If(~counting | reset):
        watch.m.d.sync += left.eq(periods - 1)
    with watch.m.Elif(tick & ~over):
        watch.m.d.sync += left.eq(left - 1)
    return since & counting & over


def check_dark(watch: Monitor, lit: Value, **modes: Value) -> None:
    """Nothing is lit in reset, nor from a cycle after any of `modes` begins."""
    watch.check("dark_in_reset", ~lit, when=watch.in_reset())
    watch.cover("lit", lit)
    for name, mode in modes.items():
        watch.check(f"dark_in_{name}", ~lit, when=watch.past(mode))
        watch.cover(name, mode & ~watch.held_in_reset())
