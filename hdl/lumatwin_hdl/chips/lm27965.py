"""LM27965: a charge pump, nine LED sinks in three banks, I2C."""

from math import ceil
from typing import ClassVar

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from lumatwin_model.registers.lm27965 import REGISTERS

from ..blocks.i2c import MINIMUM_CLOCK, StartWindow
from ..blocks.i2c_port import I2cPort
from ..blocks.named import named
from ..blocks.registers import RegisterFile
from ..blocks.reset import under_reset
from ..blocks.thermal import ThermalShutdown
from ..blocks.timebase import Delay
from ..blocks.timing import NS, US
from .base import ChipTop, Core

START_WINDOW = StartWindow(bridge=0 * NS, hold=100 * NS)  # t4
START_UP = 250 * US  # tSTART
PWM_RATE = 20_000
PWM_STEPS = 16
#: Table 1: for each analog level, the sixteenths that its codes are lit for.
DUTIES = range(1, 17), range(10, 17), range(11, 17), (13, 15, 16)


class Brightness(wiring.Component):
    """Table 1. It is combinational."""

    code: In(5)
    step: In(range(PWM_STEPS))
    level: Out(2)
    lit: Out(1)

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        rows = [(level, duty) for level, duties in enumerate(DUTIES) for duty in duties]
        levels = named(m, "levels", Cat(Const(level, 2) for level, _ in rows))
        last_lit_steps = named(m, "last_lit_steps", Cat(Const(duty - 1, 4) for _, duty in rows))

        m.d.comb += [
            self.level.eq(levels.word_select(self.code, 2)),
            self.lit.eq(self.step <= last_lit_steps.word_select(self.code, 4)),
        ]
        return m


class LM27965Core(Core):
    tick: In(1)
    supply_ok: In(1, init=1)
    reset_n: In(1, init=1)
    scl: In(1, init=1)
    sda_i: In(1, init=1)
    headroom_low: In(8)
    too_hot: In(1)
    cooled: In(1, init=1)
    sda_oe: Out(1)
    sink_a: Out(5)
    sink_b: Out(3)
    sink_c: Out(1)
    level_a: Out(2)
    level_b: Out(2)
    level_c: Out(2)
    pump_on: Out(1)
    gain_3_2: Out(1)

    address: ClassVar[int] = 0x36
    minimum_clock = MINIMUM_CLOCK
    pulled_up = "scl", "sda_i"
    tick_rate = PWM_RATE * PWM_STEPS
    pump_rate = 1_270_000

    def __init__(self, *, clock: int) -> None:
        self._i2c = I2cPort(clock=clock, address_width=8, window=START_WINDOW)
        self.cycles_after_input = self._i2c.latency + 3
        super().__init__(clock=clock)

    @property
    def pumping(self) -> Value:
        return self.pump_on

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.i2c = i2c = self._i2c
        m.submodules.registers = registers = RegisterFile(REGISTERS, address_width=8)
        m.submodules.thermal = thermal = ThermalShutdown()
        # The first tick can come at once, so one more is needed to wait out the whole time.
        m.submodules.start_up = start_up = Delay(ceil(START_UP * self.tick_rate) + 1)
        m.submodules.bank_a = bank_a = Brightness()
        m.submodules.bank_b = bank_b = Brightness()

        enable = registers.general
        step = Signal(range(PWM_STEPS))
        starved = Signal.like(self.headroom_low)
        m.submodules.headroom_sync = FFSynchronizer(self.headroom_low, starved)

        wiring.connect(m, i2c.bus, registers.bus)
        m.d.comb += [
            i2c.scl.eq(self.scl),
            i2c.sda_i.eq(self.sda_i),
            i2c.address.eq(self.address),
            self.sda_oe.eq(i2c.sda_oe),
            thermal.too_hot.eq(self.too_hot),
            thermal.cooled.eq(self.cooled),
            start_up.tick.eq(self.tick),
            start_up.run.eq((enable.ena | enable.enb | enable.enc) & ~thermal.active),
            bank_a.code.eq(registers.bank_a.code),
            bank_a.step.eq(step),
            bank_b.code.eq(registers.bank_b.code),
            bank_b.step.eq(step),
        ]

        with m.If(~start_up.done):
            m.d.sync += step.eq(0)
        with m.Elif(self.tick):
            m.d.sync += step.eq(step + 1)

        enabled_b = Cat(enable.enb, enable.enb, enable.enb & enable.en3b)
        monitored = Cat(enable.ena.replicate(4), enable.ena & enable.en5a, enabled_b)
        m.d.sync += [
            self.sink_a.eq((start_up.done & enable.ena & bank_a.lit).replicate(5)),
            self.sink_b.eq((start_up.done & bank_b.lit).replicate(3) & enabled_b),
            self.sink_c.eq(start_up.done & enable.enc),
            self.level_a.eq(bank_a.level),
            self.level_b.eq(bank_b.level),
            self.level_c.eq(registers.bank_c.code),
            self.pump_on.eq(start_up.run),
            self.gain_3_2.eq(start_up.run & (starved & monitored).any()),
        ]
        return under_reset(m, ~self.supply_ok | ~self.reset_n)


class LM27965MCore(LM27965Core):
    address = 0x38


class LM27965(ChipTop):
    """The LM27965: a charge pump with nine LED sinks in three banks, at I2C address 0x36.

    With no input driven it is powered, out of reset, cool, and on an idle bus.

    Parameters
    ----------
    clock : int or float
        The frequency of the `sync` domain in hertz, 10 MHz or more.

    Attributes
    ----------
    supply_ok, reset_n : Signal(1), in
        Either one low resets the chip at once, so they must be free of glitches.
    scl, sda_i : Signal(1), in
        The levels of the bus lines.
    headroom_low : Signal(8), in
        A sink has too little voltage across it: D1A to D5A, then D1B to D3B.
    too_hot, cooled : Signal(1), in
        The junction is above the shutdown limit; it is below the one for recovery. Cool by default.
    sda_oe : Signal(1), out
        High pulls SDIO low.
    sink_a, sink_b, sink_c : Signal(5), Signal(3), Signal(1), out
        The sinks that conduct, PWM included.
    level_a, level_b, level_c : Signal(2), out
        Each bank's analog current level.
    pump_on, gain_3_2 : Signal(1), out
        The pump runs; its gain is 3/2 and not 1.
    phase : Signal(2), out
        The pump's two clocks, which never overlap.
    """

    _core_type = LM27965Core


class LM27965M(ChipTop):
    """The :class:`LM27965` at I2C address 0x38."""

    _core_type = LM27965MCore
