"""LP3936: a boost converter, white and RGB LED drivers and an ADC, behind I2C or MicroWire."""

from amaranth import Cat, Module, Mux, ResetInserter, Signal, Value
from amaranth.build import Platform
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from lumatwin_model.registers.lp3936 import REGISTERS

from ...blocks import i2c, microwire
from ...blocks.i2c_port import I2cPort
from ...blocks.registers import RegisterFile
from ...blocks.reset import under_reset
from ...blocks.thermal import ThermalShutdown
from ...blocks.timebase import Delay
from ...blocks.timing import MS
from ..base import Core
from .adc import AdcSequencer
from .oscillator import TICK_RATE, ticks
from .rgb import RgbEngine

ADDRESS = 0x36
START_UP = 10 * MS
BOOST_START_UP = 10 * MS


class LP3936Core(Core):
    tick: In(1)
    supply_ok: In(1)
    nrst: In(1)
    mw_sel: In(1)
    scl: In(1)
    cs_i: In(1)
    di: In(1)
    rgb_en: In(1)
    adc_code: In(8)
    adc_over: In(1)
    too_hot: In(1)
    cooled: In(1)
    cs_oe: Out(1)
    do_o: Out(1)
    do_oe: Out(1)
    rgb_oe: Out(3)
    wled_main_on: Out(1)
    wled_sub_on: Out(1)
    wled_main_code: Out(8)
    wled_sub_code: Out(8)
    boost_on: Out(1)
    boost_pfm: Out(1)
    boost_code: Out(8)
    awake: Out(1)

    minimum_clock = max(i2c.MINIMUM_CLOCK, microwire.MINIMUM_CLOCK)
    tick_rate = TICK_RATE

    def __init__(self, *, clock: int) -> None:
        self._i2c = I2cPort(clock=clock, address_width=8)
        self.cycles_after_input = max(self._i2c.latency, microwire.MicrowirePort.latency) + 5
        super().__init__(clock=clock)

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.registers = registers = RegisterFile(REGISTERS, address_width=8)
        in_reset = ~self.supply_ok | ~self.nrst
        self._ports(m, registers, in_reset)
        started, normal = self._modes(m, registers)
        self._adc(m, registers, started)
        self._leds(m, registers, normal)
        return under_reset(m, in_reset)

    def _ports(self, m: Module, registers: RegisterFile, in_reset: Value) -> None:
        use_microwire = Signal()
        m.submodules.mw_sel = FFSynchronizer(self.mw_sel, use_microwire)
        m.submodules.i2c = two_wire = ResetInserter(use_microwire)(self._i2c)
        m.submodules.microwire = four_wire = microwire.MicrowirePort()

        m.d.comb += [
            two_wire.scl.eq(self.scl),
            two_wire.sda_i.eq(self.cs_i),
            two_wire.address.eq(ADDRESS),
            self.cs_oe.eq(two_wire.sda_oe),
            four_wire.enabled.eq(use_microwire),
            four_wire.selected.eq(self.mw_sel & ~self.cs_i & ~in_reset),
            four_wire.scl.eq(self.scl),
            four_wire.di.eq(self.di),
            self.do_o.eq(four_wire.do),
            self.do_oe.eq(four_wire.selected),
            registers.bus.w_data.eq(Mux(use_microwire, four_wire.bus.w_data, two_wire.bus.w_data)),
            four_wire.bus.r_data.eq(registers.bus.r_data),
            two_wire.bus.r_data.eq(four_wire.reply),  # The same byte, from a register.
        ]
        # The port that is not chosen rests at address 0 and never writes.
        m.d.sync += [
            registers.bus.address.eq(two_wire.bus.address | four_wire.bus.address),
            registers.bus.w_stb.eq(two_wire.bus.w_stb | four_wire.bus.w_stb),
        ]

    def _modes(self, m: Module, registers: RegisterFile) -> tuple[Signal, Signal]:
        """Figure 3, as two delays in a row. Returns that start-up is over, and normal mode."""
        m.submodules.thermal = thermal = ThermalShutdown()
        m.submodules.start_up = start_up = Delay(ticks(START_UP))
        m.submodules.boost_start_up = boost = Delay(ticks(BOOST_START_UP))
        boost_starting = boost.run & ~boost.done
        normal = Signal()

        m.d.comb += [
            thermal.too_hot.eq(self.too_hot),
            thermal.cooled.eq(self.cooled),
            start_up.tick.eq(self.tick),
            start_up.run.eq(registers.enables.nstby & ~thermal.active),
            boost.tick.eq(self.tick),
            boost.run.eq(start_up.done & registers.enables.en_boost),
            normal.eq(start_up.done & ~boost_starting),
            self.boost_code.eq(registers.boost.code),
        ]
        m.d.sync += [
            self.awake.eq(start_up.run),
            self.boost_on.eq(boost.run),
            self.boost_pfm.eq(boost_starting | boost.run & registers.control.pfm_mode),
        ]
        return start_up.done, normal

    def _adc(self, m: Module, registers: RegisterFile, started: Signal) -> None:
        m.submodules.adc = adc = AdcSequencer()
        m.submodules.sample = FFSynchronizer(
            Cat(self.adc_code, self.adc_over), Cat(adc.code, adc.over)
        )
        # A cycle late, like the delays, so that a write falls on the same side of a tick for all.
        m.d.sync += [
            adc.run.eq(started & registers.enables.en_ambadc),
            adc.average.eq(registers.enables.en_ambave),
        ]
        m.d.comb += [
            adc.tick.eq(self.tick),
            registers.ambient.ain.eq(adc.result),
            registers.enables.overflow.eq(adc.overflow),
        ]

    def _leds(self, m: Module, registers: RegisterFile, normal: Signal) -> None:
        control, enables, gated = registers.control, registers.enables, registers.ext_pwm
        rgb_running = normal & control.rgb_start
        rgb_stopped = Signal(init=1)
        m.d.sync += rgb_stopped.eq(~rgb_running)
        m.submodules.rgb = rgb = ResetInserter(rgb_stopped)(RgbEngine())
        rgb_en = Signal()
        m.submodules.rgb_en = FFSynchronizer(self.rgb_en, rgb_en)

        m.d.comb += [
            rgb.tick.eq(self.tick),
            rgb.cycle.eq(control.cycle),
            rgb.flash.eq(enables.en_flash),
            self.wled_main_code.eq(registers.wled1.code),
            self.wled_sub_code.eq(registers.wled2.code),
        ]
        for letter, colour in zip("rgb", rgb.colours, strict=True):
            m.d.comb += [
                colour.on.eq(getattr(registers, f"{letter}on").time),
                colour.off.eq(getattr(registers, f"{letter}off").time),
                colour.duty.eq(getattr(registers, f"{letter}shape").duty),
                colour.slope.eq(getattr(registers, f"{letter}shape").slope),
            ]

        switched = Cat(control.rsw, control.gsw, control.bsw) & Mux(control.rgb_pwm, rgb.lit, 0b111)
        blanked = Mux(rgb_en, 0, Cat(gated.en_red_pwm, gated.en_green_pwm, gated.en_blue_pwm))
        m.d.sync += [
            self.rgb_oe.eq(Mux(rgb_running, switched & ~blanked, 0)),
            self.wled_main_on.eq(normal & enables.en_4led & (rgb_en | ~gated.en_4led_pwm)),
            self.wled_sub_on.eq(normal & enables.en_2led & (rgb_en | ~gated.en_2led_pwm)),
        ]
