"""Dividing ticks down, and counting them off."""

from fractions import Fraction

from amaranth import Module, Mux, Signal
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class Divider(wiring.Component):
    """Passes on one in `ratio` of the pulses on `i`: exactly so on average, with no drift.

    The n-th pulse on `o` comes with pulse number ceil(n × ratio) on `i`. Engines that skip idle
    cycles rely on that formula. Left alone, `i` is high, and the clock itself is divided.
    """

    i: In(1, init=1)
    o: Out(1)

    def __init__(self, ratio: Fraction | int) -> None:
        if ratio < 1:
            raise ValueError(f"a divider cannot have the ratio {ratio}, which is below 1")
        self._inputs, self._outputs = ratio.as_integer_ratio()
        super().__init__()

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        refill = self._inputs - self._outputs
        credit = Signal(range(-self._outputs, self._inputs), init=refill - 1)
        due = credit[-1]  # The sign bit, so that no comparator is needed.

        with m.If(self.i):
            m.d.sync += credit.eq(credit + Mux(due, refill, -self._outputs))
        m.d.comb += self.o.eq(self.i & due)
        return m


class Delay(wiring.Component):
    """`done` is high once `ticks` ticks have come, and falls with `run` at once.

    Ticks count from the cycle after `run` rises, which keeps a chain of delays fast.
    """

    tick: In(1, init=1)
    run: In(1)
    done: Out(1)

    def __init__(self, ticks: int) -> None:
        self._ticks = ticks
        super().__init__()

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        left = Signal(range(-1, self._ticks), init=self._ticks - 1)
        expired = left[-1]
        running = Signal()

        m.d.sync += running.eq(self.run)
        with m.If(~running):
            m.d.sync += left.eq(left.init)
        with m.Elif(self.tick & ~expired):
            m.d.sync += left.eq(left - 1)
        m.d.comb += self.done.eq(self.run & running & expired)
        return m
