"""The split of every chip into a core and a top."""

from typing import ClassVar

from amaranth import Module
from amaranth.build import Platform
from amaranth.lib import wiring

from ..blocks.timebase import Timebase
from ..blocks.timing import require_clock


class Core(wiring.Component):
    """A chip's logic, which measures long times only by counting its `tick` input.

    With steady inputs and no tick a core comes to rest, so an engine may leave out the clock
    edges from then on. The two counts below say when; the benches check them against the top.
    """

    minimum_clock: ClassVar[int]
    tick_rate: ClassVar[int]
    #: The clock edge that takes a tick, and those after it that can still change something.
    cycles_after_tick: ClassVar[int]
    #: The clock edges after a change of any other input that can change something.
    cycles_after_input: int

    def __init__(self, *, clock: int) -> None:
        require_clock(clock, self.minimum_clock, f"for {type(self).__name__}")
        self.clock = clock
        super().__init__()

    def top(self) -> "Top":
        return Top(self)


class Top(wiring.Component):
    """What users export: a core, and the timebase that makes its `tick` from the clock."""

    def __init__(self, core: Core) -> None:
        self.core = core
        self._timebase = Timebase(clock=core.clock, rate=core.tick_rate)
        self._pins = {name: pin for name, pin in core.signature.members.items() if name != "tick"}
        super().__init__(self._pins)

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.core = self.core
        m.submodules.timebase = self._timebase
        m.d.comb += self.core.tick.eq(self._timebase.tick)

        for name, pin in self._pins.items():
            outer, inner = getattr(self, name), getattr(self.core, name)
            m.d.comb += inner.eq(outer) if pin.flow == wiring.In else outer.eq(inner)
        return m
