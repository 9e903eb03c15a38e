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
from ..base import ChipTop, Core
from .adc import AdcSequencer
from .oscillator import TICK_RATE, ticks
from .rgb import RgbEngine

ADDRESS = 0x36
START_UP = 10 * MS
BOOST_START_UP = 10 * MS


class LP3936Core(Core):
    tick: In(1)
    supply_ok: In(1, init=1)
    nrst: In(1, init=1)
    mw_sel: In(1)
    scl: In(1, init=1)
    cs_i: In(1, init=1)
    di: In(1)
    rgb_en: In(1, init=1)
    adc_code: In(8)
    adc_over: In(1)
    too_hot: In(1)
    cooled: In(1, init=1)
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
    boost_code: Out(8, init=0x07)
    awake: Out(1)

    minimum_clock = max(i2c.MINIMUM_CLOCK, microwire.MINIMUM_CLOCK)
    pulled_up = "scl", "cs_i"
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
        m.submodules.mw_sel_sync = FFSynchronizer(self.mw_sel, use_microwire)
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
        colours_on, main_on, sub_on = Signal(3), Signal(), Signal()
        m.d.sync += [
            colours_on.eq(Mux(rgb_running, switched, 0)),
            main_on.eq(normal & enables.en_4led),
            sub_on.eq(normal & enables.en_2led),
        ]
        # RGB_EN meets no flip-flop: at 1 MHz a cycle would be a large share of its period.
        blanked = Mux(self.rgb_en, 0, Cat(gated.en_red_pwm, gated.en_green_pwm, gated.en_blue_pwm))
        m.d.comb += [
            self.rgb_oe.eq(colours_on & ~blanked),
            self.wled_main_on.eq(main_on & (self.rgb_en | ~gated.en_4led_pwm)),
            self.wled_sub_on.eq(sub_on & (self.rgb_en | ~gated.en_2led_pwm)),
        ]


class LP3936(ChipTop):
    """The LP3936: a boost converter, white and RGB LED drivers and a light sensor's ADC.

    With no input driven it is powered, out of reset, cool, and at address 0x36 of an idle I2C bus.

    Parameters
    ----------
    clock : int or float
        The frequency of the `sync` domain in hertz, 10 MHz or more.

    Attributes
    ----------
    supply_ok, nrst : Signal(1), in
        Either one low resets the chip at once, so they must be free of glitches.
    mw_sel : Signal(1), in
        High chooses MicroWire. It may change only while both ports are idle.
    scl, cs_i, di : Signal(1), in
        The levels of SCL, CS (which is SDA for I2C) and DI. For MicroWire, `scl` is a clock and
        `cs_i` an asynchronous reset, so they must be free of glitches.
    rgb_en : Signal(1), in
        RGB_EN, high unless driven. It gates the LEDs' outputs directly, with no clock.
    adc_code, adc_over : Signal(8), Signal(1), in
        AIN as a code, and that it is above the range.
    too_hot, cooled : Signal(1), in
        The junction is above the shutdown limit; it is below the one for recovery. Cool by default.
    cs_oe : Signal(1), out
        High pulls CS low.
    do_o, do_oe : Signal(1), out
        DO, which floats while `do_oe` is low. They follow SCL and CS, not the `sync` domain.
    rgb_oe : Signal(3), out
        High pulls ROUT, GOUT or BOUT low. Bit 0 is red.
    wled_main_on, wled_sub_on : Signal(1), out
        WLED1 to WLED4 conduct; WLED5 and WLED6 do.
    wled_main_code, wled_sub_code : Signal(8), out
        Their current, in steps of 0.1 mA.
    boost_on, boost_pfm : Signal(1), out
        The converter runs; it does so in PFM.
    boost_code : Signal(8), out
        Register 0x0D, which sets its voltage.
    awake : Signal(1), out
        NSTBY is set and the chip is not in thermal shutdown.
    """

    _core_type = LP3936Core
