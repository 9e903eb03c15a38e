from fractions import Fraction

from amaranth import Module, Mux, Signal
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from .timing import require_clock


class Timebase(wiring.Component):
    """Pulses `tick` at exactly `rate` on average, with a jitter of one cycle and no drift.

    The n-th tick is high in the cycle after clock edge number ceil(n × clock / rate). Engines
    that skip idle cycles rely on that formula.
    """

    tick: Out(1)

    def __init__(self, *, clock: int, rate: int) -> None:
        require_clock(clock, rate, f"to make {rate} Hz")
        self._cycles, self._ticks = Fraction(clock, rate).as_integer_ratio()
        super().__init__()

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        credit = Signal(range(-self._ticks, self._cycles), init=self._cycles - 1)

        m.d.comb += self.tick.eq(credit[-1])  # The sign bit, so that no comparator is needed.
        m.d.sync += credit.eq(credit + Mux(self.tick, self._cycles - self._ticks, -self._ticks))
        return m
