"""The LP3936's modes, ports and outputs."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...registers.lp3936 import REGISTERS
from ...time import SECOND, Time, format_time
from ..base import I2cModel, MicrowireModel
from ..thermal import ThermalShutdown
from ..waves import Pulses, Steady, Wave
from .adc import Adc
from .controls import Controls
from .dimming import WhiteDimming
from .rgb import FRAME_TICKS, PHASE_TICKS, RgbEngine

# The oscillator's period, which is one step of DUTY.
TICK: Time = SECOND // 320_000
# Start-up and boost start-up each last 10 ms.
STARTUP_TICKS = 3200

I2C_ADDRESS = 0x36  # Figure 8

ENABLES = REGISTERS["ENABLES"].address
AMBIENT = REGISTERS["AMBIENT"].address
BOOST = REGISTERS["BOOST"].address
OVERFLOW = REGISTERS["ENABLES"]["OVERFLOW"]

# Every value that an output can have, made once.
STEADY = [Steady(value) for value in range(256)]


def _unpowered_inputs() -> dict[str, int]:
    return {
        "supply_ok": 0,
        "nrst": 1,
        "mw_sel": 0,
        "rgb_en": 1,
        "adc_code": 0,
        "adc_over": 0,
        "too_hot": 0,
        "cooled": 1,
    }


@dataclass
class LP3936(I2cModel, MicrowireModel):
    """`rgb_oe[n]` is 1 while red (0), green (1) or blue (2) is lit.

    The mode is not stored: it follows from the registers and from what is left of the two
    start-up delays. Whatever is not running is held in the state that it will start from.
    """

    oscillator_period = TICK

    inputs: dict[str, int] = field(default_factory=_unpowered_inputs)
    registers: Controls = field(default_factory=Controls)
    microwire_pointer: int = 0
    thermal: ThermalShutdown = field(default_factory=ThermalShutdown)
    startup_left: int = STARTUP_TICKS
    boost_startup_left: int = STARTUP_TICKS
    rgb: RgbEngine = field(default_factory=RgbEngine)
    adc: Adc = field(default_factory=Adc)
    dimming: WhiteDimming = field(default_factory=WhiteDimming, compare=False)

    @property
    def in_reset(self) -> bool:
        return not (self.inputs["supply_ok"] and self.inputs["nrst"])

    def advance(self, time: Time) -> None:
        if time < self.now:
            raise ValueError(f"cannot go back from {format_time(self.now)} to {format_time(time)}")
        ticks = time // TICK - self.now // TICK
        self.now = time
        while ticks and self._awake():
            span = min(ticks, self._delay_left() or ticks)
            self._run(span)
            ticks -= span

    def next_event(self) -> Time | None:
        """A delay's end, or a colour's next change, even one that its output does not show."""
        ticks: int | None = None
        if self._rgb_runs():
            if self.registers.rgb_pwm:
                ticks = self.rgb.ticks_until_change(self.registers.patterns(), self.registers.cycle)
        elif self._awake():
            ticks = self._delay_left()
        return self._edge_after(ticks) if ticks else None

    def outputs(self) -> Mapping[str, Wave]:
        bits = self.registers
        normal, boost_on, rgb_runs = self._normal(), self._boost_on(), self._rgb_runs()
        return {
            "rgb_oe[0]": self._colour(0, rgb_runs and self._passes(bits.rsw, bits.en_red_pwm)),
            "rgb_oe[1]": self._colour(1, rgb_runs and self._passes(bits.gsw, bits.en_green_pwm)),
            "rgb_oe[2]": self._colour(2, rgb_runs and self._passes(bits.bsw, bits.en_blue_pwm)),
            "wled_main_on": STEADY[normal and self._passes(bits.en_4led, bits.en_4led_pwm)],
            "wled_sub_on": STEADY[normal and self._passes(bits.en_2led, bits.en_2led_pwm)],
            "wled_main_code": STEADY[bits.wled1],
            "wled_sub_code": STEADY[bits.wled2],
            "boost_on": STEADY[boost_on],
            "boost_pfm": STEADY[boost_on and (not normal or bits.pfm_mode)],
            "boost_code": STEADY[bits.boost],
            "awake": STEADY[self._awake()],
        }

    def drive(self, signal: str, value: int) -> None:
        if signal not in self.inputs:
            raise ValueError(f"the LP3936 has no input {signal!r}")
        highest = 0xFF if signal == "adc_code" else 1
        if value not in range(highest + 1):
            raise ValueError(f"{signal} must be from 0 to {highest}, not {value!r}")
        if signal == "rgb_en" and value > self.inputs[signal]:
            self._warn_if_dimming_too_fast()
        self.inputs[signal] = value
        self.thermal.update(
            too_hot=self.inputs["too_hot"], cooled=self.inputs["cooled"], in_reset=self.in_reset
        )
        if self.in_reset:
            self.registers = Controls()
            self.adc = Adc()
        if self.i2c_address() is None:
            self.pointer = 0
        if not self.microwire_enabled():
            self.microwire_pointer = 0
        self._clear_what_has_stopped()

    def describe(self) -> str:
        port, pointer = (
            ("MicroWire", self.microwire_pointer)
            if self.inputs["mw_sel"]
            else ("I2C", self.pointer)
        )
        register = REGISTERS.at(pointer)
        return (
            f"{self._mode()}, "
            f"{port} pointer 0x{pointer:02X} ({register.name if register else 'no register'}), "
            f"RGB levels {'/'.join(str(colour.level) for colour in self.rgb.colours)}, "
            f"{self.registers.describe(ENABLES=self._load(ENABLES), AMBIENT=self._load(AMBIENT))}"
        )

    # The two ports.

    def i2c_address(self) -> int | None:
        return None if self.in_reset or self.inputs["mw_sel"] else I2C_ADDRESS

    def set_pointer(self, byte: int) -> None:
        if self.i2c_address() is not None:
            self.pointer = byte

    def write(self, byte: int) -> None:
        if self.i2c_address() is not None:
            self._store(self.pointer, byte)

    def read(self) -> int:
        return self._load(self.pointer)

    def finish_read(self) -> None:
        self._warn_if_early(self.pointer)

    def microwire_enabled(self) -> bool:
        return bool(self.inputs["mw_sel"]) and not self.in_reset

    def microwire_read(self) -> int:
        return self._load(self.microwire_pointer)

    def microwire_frame(self, address: int, *, write: bool, data: int) -> None:
        if self.microwire_enabled():
            self.microwire_pointer = address
            if write:
                self._store(address, data)
            else:
                self._warn_if_early(address)

    def _load(self, address: int) -> int:
        if address == AMBIENT:
            return self.adc.result
        byte = self.registers.read(address)
        return OVERFLOW.insert(byte, self.adc.overflow) if address == ENABLES else byte

    def _store(self, address: int, byte: int) -> None:
        if warning := self.registers.why_not_writable(address):
            self.warnings.append(warning)
        elif address == BOOST and byte != (1 << byte.bit_count()) - 1:
            volts = 4.1 + 0.15 * byte.bit_count()
            self.warnings.append(
                f"boost code 0x{byte:02X} is not in the table, and selects {volts:.2f} V"
            )
        self.registers.write(address, byte)
        self._clear_what_has_stopped()

    def _warn_if_early(self, address: int) -> None:
        if address == AMBIENT and not self.adc.fresh:
            why = "before its first result" if self._adc_runs() else "while it is not running"
            self.warnings.append(f"read of the ADC {why}")

    def _warn_if_dimming_too_fast(self) -> None:
        bits = self.registers
        gated = (bits.en_4led and bits.en_4led_pwm) or (bits.en_2led and bits.en_2led_pwm)
        if warning := self.dimming.rise(self.now, dims_whites=bool(gated) and self._normal()):
            self.warnings.append(warning)

    # The modes, Figure 3.

    def _awake(self) -> bool:
        return bool(self.registers.nstby) and not self.thermal.active

    def _boost_on(self) -> bool:
        return not self.startup_left and bool(self.registers.en_boost)

    def _delay_left(self) -> int:
        """Ticks of start-up, or else of boost start-up, that are still to come."""
        return self.startup_left or (self.boost_startup_left if self.registers.en_boost else 0)

    def _normal(self) -> bool:
        return not self._delay_left()

    def _rgb_runs(self) -> bool:
        return bool(self.registers.rgb_start) and self._normal()

    def _adc_runs(self) -> bool:
        return not self.startup_left and bool(self.registers.en_ambadc)

    def _mode(self) -> str:
        if self.in_reset:
            return "in reset"
        if self.thermal.active:
            return "in thermal shutdown"
        if not self._awake():
            return "in standby"
        if self.startup_left:
            return "in start-up"
        return "in normal mode" if self._normal() else "in boost start-up"

    def _run(self, ticks: int) -> None:
        """Take ticks that all fall in one mode. What their last one starts gets none of them."""
        if self._adc_runs():
            self.adc.advance(
                ticks,
                code=self.inputs["adc_code"],
                over=bool(self.inputs["adc_over"]),
                averaging=bool(self.registers.en_ambave),
            )
        if self.startup_left:
            self.startup_left -= ticks
        elif not self._normal():
            self.boost_startup_left -= ticks
        elif self.registers.rgb_start:
            self.rgb.advance(ticks, self.registers.patterns(), self.registers.cycle)

    def _clear_what_has_stopped(self) -> None:
        if not self._awake():
            self.startup_left = STARTUP_TICKS
        if not self._boost_on():
            self.boost_startup_left = STARTUP_TICKS
        if not self._rgb_runs():
            self.rgb = RgbEngine()
        if not self._adc_runs():
            self.adc = self.adc.stopped()

    # The LEDs.

    def _passes(self, enabled: int, gated: int) -> bool:
        """Whether an output's own switch and RGB_EN both let it conduct."""
        return bool(enabled and (self.inputs["rgb_en"] or not gated))

    def _colour(self, index: int, switched_on: bool) -> Wave:
        if not (switched_on and self.registers.rgb_pwm):
            return STEADY[switched_on]
        if not (level := self.rgb.colours[index].level):
            return STEADY[0]
        period = (PHASE_TICKS if self.registers.en_flash else FRAME_TICKS) * TICK
        start = self._edge_after(self.rgb.ticks_until_phase(index))
        return Pulses(start % period, period, level * TICK)

    def _edge_after(self, ticks: int) -> Time:
        return (self.now // TICK + ticks) * TICK
