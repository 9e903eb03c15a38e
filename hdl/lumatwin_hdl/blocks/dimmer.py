from amaranth import Module, Signal
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class Dimmer(wiring.Component):
    """A prescaled PWM: 256 steps of `prescale` + 1 ticks, `lit` during the first `level` steps.

    It runs freely; a change of either setting restarts nothing. `lit` is combinational.
    """

    tick: In(1)
    prescale: In(8)
    level: In(8)
    lit: Out(1)

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        step = Signal(8)
        elapsed = Signal(8)

        # A step that has outlasted a lowered `prescale` ends at the next tick.
        with m.If(self.tick & (elapsed < self.prescale)):
            m.d.sync += elapsed.eq(elapsed + 1)
        with m.Elif(self.tick):
            m.d.sync += [elapsed.eq(0), step.eq(step + 1)]

        m.d.comb += self.lit.eq(step < self.level)
        return m
