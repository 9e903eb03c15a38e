from fractions import Fraction

from amaranth import Cat, Module, Mux, Signal
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .timebase import Divider
from .timing import require_clock


class PumpClocks(wiring.Component):
    """The two clocks of a charge pump, with a cycle between them in which both are low.

    phase[0]  _/‾‾‾‾\\_______/‾‾‾‾\\_______
    phase[1]  _______/‾‾‾‾\\_______/‾‾‾‾\\_
    """

    run: In(1)
    phase: Out(2)

    @staticmethod
    def minimum_clock(rate: int) -> int:
        return 4 * rate  # A cycle for each phase and for each gap.

    def __init__(self, *, clock: int, rate: int) -> None:
        require_clock(clock, self.minimum_clock(rate), f"for a pump at {rate} Hz")
        self._half_period = Divider(Fraction(clock, 2 * rate))
        super().__init__()

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.half_period = turn = self._half_period
        second = Signal()

        with m.If(turn.o):
            m.d.sync += second.eq(~second)
        m.d.sync += self.phase.eq(Mux(self.run & ~turn.o, Cat(~second, second), 0))
        return m
