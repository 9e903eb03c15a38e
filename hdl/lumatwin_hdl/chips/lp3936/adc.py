from fractions import Fraction

from amaranth import Module, Mux, Signal
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...blocks.named import named
from ...blocks.timing import MS
from .oscillator import ticks

START_UP = 100 * MS
INTERVAL = Fraction(1, 217)
AVERAGED_BITS = 6  # 64 samples


class AdcSequencer(wiring.Component):
    """When the ADC converts, and its averaging. The result stays when `run` falls."""

    tick: In(1)
    run: In(1)
    average: In(1)
    code: In(8)
    over: In(1)
    result: Out(8)
    overflow: Out(1)

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        wait = Signal(range(-1, ticks(START_UP)), init=ticks(START_UP) - 2)
        converts = named(m, "converts", self.run & self.tick & wait[-1])

        with m.If(~self.run):
            m.d.sync += wait.eq(wait.init)
        with m.Elif(self.tick):
            m.d.sync += wait.eq(Mux(converts, ticks(INTERVAL) - 2, wait - 1))

        sample = named(m, "sample", Mux(self.over, 0xFF, self.code))
        count = Signal(AVERAGED_BITS)
        total = Signal(8 + AVERAGED_BITS)
        overflowed = Signal()
        new_total = named(m, "new_total", (total + sample)[: len(total)])
        finishes = named(m, "finishes", converts & (~self.average | count.all()))

        with m.If(~self.run | finishes):
            m.d.sync += [count.eq(0), total.eq(0), overflowed.eq(0)]
        with m.Elif(converts):
            m.d.sync += [count.eq(count + 1), total.eq(new_total)]
            m.d.sync += overflowed.eq(overflowed | self.over)

        with m.If(finishes):
            m.d.sync += self.result.eq(Mux(self.average, new_total[AVERAGED_BITS:], sample))
            m.d.sync += self.overflow.eq(self.over | self.average & overflowed)
        return m
