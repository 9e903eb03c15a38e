"""The split of every chip into a core and a top."""

from fractions import Fraction
from typing import ClassVar

from amaranth import Module, Value
from amaranth.build import Platform
from amaranth.lib import wiring

from ..blocks.pump import PumpClocks
from ..blocks.timebase import Divider
from ..blocks.timing import require_clock


class Core(wiring.Component):
    """A chip's logic, which measures long times only by counting its `tick` input.

    With steady inputs and no tick a core comes to rest, so an engine may leave out the clock
    edges from then on. The two counts below say when; the benches check them against the top.
    """

    minimum_clock: ClassVar[int]
    #: None for a core with no long times, which has no `tick` either.
    tick_rate: ClassVar[int | None] = None
    #: A charge pump's clocks never rest, so the top makes them, while `pumping` is high.
    pump_rate: ClassVar[int | None] = None
    uses_falling_edge: ClassVar[bool] = False
    #: The clock edge that takes a tick, and those after it that can still change something.
    cycles_after_tick: ClassVar[int] = 2
    #: The clock edges after a change of any other input that can change something.
    cycles_after_input: int

    def __init__(self, *, clock: int) -> None:
        require_clock(clock, self.minimum_clock, f"for {type(self).__name__}")
        self.clock = clock
        super().__init__()

    @property
    def pumping(self) -> Value:
        raise NotImplementedError


class Top(wiring.Component):
    """What users export: a core, with its `tick` and its pump's clocks made from `clk`."""

    def __init__(self, core: Core) -> None:
        self._core = core
        self._pins = {name: pin for name, pin in core.signature.members.items() if name != "tick"}
        super().__init__(self._pins | ({"phase": wiring.Out(2)} if core.pump_rate else {}))

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        for name, pin in self._pins.items():
            outer, inner = getattr(self, name), getattr(core, name)
            m.d.comb += inner.eq(outer) if pin.flow == wiring.In else outer.eq(inner)

        if core.tick_rate:
            m.submodules.timebase = timebase = Divider(Fraction(core.clock, core.tick_rate))
            m.d.comb += core.tick.eq(timebase.o)
        if core.pump_rate:
            m.submodules.pump = pump = PumpClocks(clock=core.clock, rate=core.pump_rate)
            m.d.comb += [pump.run.eq(core.pumping), self.phase.eq(pump.phase)]
        return m
