"""The RGB engine. Its state changes only on ticks, and a reset takes it back to before time 0."""

from fractions import Fraction

from amaranth import Const, Module, Mux, ResetInserter, Signal, Value
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...blocks.named import named
from ...blocks.timebase import Divider
from ...blocks.timing import MS
from .oscillator import TICK_RATE

SHORTEST_CYCLE = Fraction(1, 4)
SLOTS = 128
#: A step of the fastest slope, which takes 31 ms for all 15. The others last 2 × SLOPE of these.
SLOPE_UNIT = 31 * MS / 15

SETTINGS = wiring.Signature({"on": Out(7), "off": Out(7), "duty": Out(4), "slope": Out(4)})


def _registered(m: Module, name: str, value: Value) -> Signal:
    signal = Signal(name=name, reset_less=True)  # It must be right at the first tick after a reset.
    m.d.sync += signal.eq(value)
    return signal


class Envelope(wiring.Component):
    """One colour's level over the blinking cycle: up from ON, down from OFF."""

    tick: In(1)
    slot: In(range(SLOTS))
    settings: In(SETTINGS)
    level: Out(4)

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        settings = self.settings
        turned_on = Signal()
        target = Mux(turned_on, settings.duty, 0)
        units = Signal(5, init=1)  # The unit in progress, since the last step.

        # Ticks are many cycles apart, so whatever they depend on is worked out beforehand.
        fixed = _registered(m, "fixed", settings.on == settings.off)
        steady = _registered(m, "steady", settings.on == 0)
        turns = _registered(m, "turns", self.slot == Mux(turned_on, settings.off, settings.on))
        arrived = _registered(m, "arrived", self.level == target)
        rises = _registered(m, "rises", self.level < target)
        steps = _registered(m, "steps", units[1:] >= settings.slope)
        sloping = named(m, "sloping", self.tick & ~fixed & ~turns & ~arrived)

        with m.If(self.tick & fixed):
            m.d.sync += [turned_on.eq(steady), self.level.eq(Mux(steady, settings.duty, 0))]
        with m.Elif(self.tick & turns):
            m.d.sync += turned_on.eq(~turned_on)

        restart = self.tick & ~sloping
        m.submodules.unit = unit = ResetInserter(restart)(Divider(SLOPE_UNIT * TICK_RATE))
        m.d.comb += unit.i.eq(sloping)

        with m.If(restart):
            m.d.sync += units.eq(1)
        with m.Elif(unit.o & ~steps):
            m.d.sync += units.eq(units + 1)
        with m.Elif(unit.o):
            m.d.sync += [units.eq(1), self.level.eq(self.level + Mux(rises, 1, -1))]
        return m


class RgbEngine(wiring.Component):
    """Three envelopes on one blinking cycle, and their PWM. `lit` is combinational."""

    tick: In(1)
    cycle: In(2)
    flash: In(1)
    colours: In(SETTINGS).array(3)
    lit: Out(3)

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.pace = pace = Divider(SHORTEST_CYCLE / SLOTS * TICK_RATE)
        m.d.comb += pace.i.eq(self.tick)

        # Three more bits than a slot has, since the longest cycle is eight times the shortest.
        position = Signal(range(SLOTS << 3))
        with m.If(pace.o):
            m.d.sync += position.eq(position + (Const(8) >> self.cycle))

        # They start at the end of blue's phase, so that the first tick begins red's.
        step = Signal(4, init=15)
        phase = Signal(3, init=0b100)
        with m.If(self.tick):
            m.d.sync += step.eq(step + 1)
            with m.If(step.all()):
                m.d.sync += phase.eq(phase.rotate_left(1))

        for n, name in enumerate(("red", "green", "blue")):
            m.submodules[name] = envelope = Envelope()
            wiring.connect(m, wiring.flipped(self.colours[n]), envelope.settings)
            m.d.comb += [
                envelope.tick.eq(self.tick),
                envelope.slot.eq(position[3:]),
                self.lit[n].eq((phase[n] | self.flash) & (step < envelope.level)),
            ]
        return m
