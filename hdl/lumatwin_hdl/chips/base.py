"""The split of every chip into a core and a top."""

from fractions import Fraction
from typing import ClassVar

from amaranth import Module, ResetSignal, Value
from amaranth.build import Platform
from amaranth.hdl._ir import RequirePosedge
from amaranth.lib import wiring

from ..blocks.parameters import DEFAULT_CLOCK, checking, whole_hertz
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
    #: It has no flip-flop with a reset. Its top takes the domain's reset for a loss of supply.
    reset_less: ClassVar[bool] = False
    #: The inputs of open-drain pins, which a simulation takes as high while they float.
    pulled_up: ClassVar[tuple[str, ...]] = ()
    #: The clock edge that takes a tick, and those after it that can still change something.
    cycles_after_tick: ClassVar[int] = 2
    #: The clock edges after a change of any other input that can change something.
    cycles_after_input: int

    def __init__(self, *, clock: int, ports: dict[str, wiring.Member] | None = None) -> None:
        require_clock(clock, self.minimum_clock, f"for {type(self).__name__}")
        self.clock = clock
        super().__init__(ports)

    @property
    def pumping(self) -> Value:
        raise NotImplementedError


class Top(wiring.Component):
    """A core, with its `tick` and its pump's clocks made from `clk`."""

    def __init__(self, core: Core) -> None:
        self._core = core
        self.reset_less, self.pulled_up = core.reset_less, core.pulled_up
        self._pins = {name: pin for name, pin in core.signature.members.items() if name != "tick"}
        super().__init__(self._pins | ({"phase": wiring.Out(2)} if core.pump_rate else {}))

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        m.submodules += RequirePosedge("sync")  # The core's local domains take that for granted.
        for name, pin in self._pins.items():
            outer, inner = getattr(self, name), getattr(core, name)
            m.d.comb += inner.eq(outer) if pin.flow == wiring.In else outer.eq(inner)

        if core.reset_less:
            with m.If(ResetSignal(allow_reset_less=True)):
                m.d.comb += core.supply_ok.eq(0)
        if core.tick_rate:
            m.submodules.timebase = timebase = Divider(Fraction(core.clock, core.tick_rate))
            m.d.comb += core.tick.eq(timebase.o)
        if core.pump_rate:
            m.submodules.pump = pump = PumpClocks(clock=core.clock, rate=core.pump_rate)
            m.d.comb += [pump.run.eq(core.pumping), self.phase.eq(pump.phase)]
        return m


class ChipTop(Top):
    """A top as users make it, and as it is exported. Each subclass only names its core."""

    _core_type: ClassVar[type[Core]]

    def __init__(self, *, clock: float = DEFAULT_CLOCK) -> None:
        with checking(self):
            clock = whole_hertz(clock, self._core_type.minimum_clock, f"for {type(self).__name__}")
        super().__init__(self._core_type(clock=clock))
