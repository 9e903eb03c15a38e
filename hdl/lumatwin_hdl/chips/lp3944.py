"""LP3944: eight LED outputs, two dimmers, I2C."""

from amaranth import Cat, Const, Module
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from lumatwin_model.registers.lp3944 import REGISTERS

from ..blocks.dimmer import Dimmer
from ..blocks.i2c import MINIMUM_CLOCK
from ..blocks.i2c_port import AutoIncrement, I2cPort
from ..blocks.registers import RegisterFile
from ..blocks.reset import under_reset
from .base import ChipTop, Core

ADDRESS_PREFIX = Const(0b1100, 4)  # Figure 6
POINTER_WIDTH = 4  # Figure 9
AUTO_INCREMENT = AutoIncrement(flag=4, last=0x09, after_read=0x00, after_write=0x02)


class LP3944Core(Core):
    tick: In(1)
    supply_ok: In(1, init=1)
    rst_n: In(1, init=1)
    scl: In(1, init=1)
    sda_i: In(1, init=1)
    a: In(3)
    led_i: In(8, init=0xFF)
    sda_oe: Out(1)
    led_oe: Out(8)

    minimum_clock = MINIMUM_CLOCK
    pulled_up = "scl", "sda_i", "led_i"
    tick_rate = 160 * 256  # The fastest dimming rate, times the steps in a period.

    def __init__(self, *, clock: int) -> None:
        self._i2c = I2cPort(clock=clock, address_width=POINTER_WIDTH, auto_increment=AUTO_INCREMENT)
        self.cycles_after_input = self._i2c.latency + 1
        super().__init__(clock=clock)

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.i2c = i2c = self._i2c
        m.submodules.registers = registers = RegisterFile(REGISTERS, address_width=POINTER_WIDTH)
        m.submodules.levels = FFSynchronizer(self.led_i, registers.input1.levels)
        m.submodules.dim0 = dim0 = Dimmer()
        m.submodules.dim1 = dim1 = Dimmer()

        wiring.connect(m, i2c.bus, registers.bus)
        m.d.comb += [
            i2c.scl.eq(self.scl),
            i2c.sda_i.eq(self.sda_i),
            i2c.address.eq(Cat(self.a, ADDRESS_PREFIX)),  # Straps: too slow to need synchronizing.
            self.sda_oe.eq(i2c.sda_oe),
            dim0.tick.eq(self.tick),
            dim0.prescale.eq(registers.psc0.psc),
            dim0.level.eq(registers.pwm0.pwm),
            dim1.tick.eq(self.tick),
            dim1.prescale.eq(registers.psc1.psc),
            dim1.level.eq(registers.pwm1.pwm),
        ]

        sources = Cat(0, 1, dim0.lit, dim1.lit)  # Table 9
        for n, led in enumerate(self.led_oe):
            selector = getattr(registers.ls0 if n < 4 else registers.ls1, f"led{n}")
            m.d.sync += led.eq(sources.bit_select(selector, 1))

        return under_reset(m, ~self.supply_ok | ~self.rst_n)


class LP3944(ChipTop):
    """The LP3944: eight open-drain LED outputs with two dimmers, at I2C address 0x60 + `a`.

    With no input driven it is powered, out of reset, and on an idle bus.

    Parameters
    ----------
    clock : int or float
        The frequency of the `sync` domain in hertz, 10 MHz or more.

    Attributes
    ----------
    supply_ok, rst_n : Signal(1), in
        Either one low resets the chip at once, so they must be free of glitches.
    scl, sda_i : Signal(1), in
        The levels of the bus lines.
    a : Signal(3), in
        A2 to A0. They are not synchronized, and must be steady during an address byte.
    led_i : Signal(8), in
        The levels on the LED pins, which register 0 reads. They are all high unless driven;
        drive them with `~led_oe` for a lit LED to read 0.
    sda_oe : Signal(1), out
        High pulls SDA low.
    led_oe : Signal(8), out
        High pulls an LED pin low, which lights the LED.
    """

    _core_type = LP3944Core
