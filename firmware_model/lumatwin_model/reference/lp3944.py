"""The LP3944, from its datasheet and the assumptions in docs/chips/lp3944.md."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..registers.lp3944 import REGISTERS
from ..time import SECOND, Time
from .base import I2cModel
from .checks import check_forward, check_input
from .storage import Storage
from .waves import Pulses, Steady, Wave

STEPS = 256
# The oscillator's period. A dimmer whose steps last one tick runs at 160 Hz.
TICK: Time = SECOND // (160 * STEPS)

LEDS = range(8)
_OUTPUTS = [f"led_oe[{led}]" for led in LEDS]
_SELECTORS = [(f"LS{led // 4}", f"LED{led}") for led in LEDS]
ADDRESS_PINS = range(3)
BASE_ADDRESS = 0x60  # Figure 6

# The pointer byte, Figure 9.
POINTER_MASK = 0x0F
AUTO_INCREMENT = 0x10

INPUT1 = REGISTERS["INPUT1"].address
FIRST_WRITABLE = REGISTERS["PSC0"].address
LAST_REGISTER = REGISTERS["REGISTER9"].address

DARK = Steady(0)
LIT = Steady(1)


class LP3944Storage(Storage):
    MAP = REGISTERS


@dataclass
class Dimmer:
    """Where a dimmer is in its period, as of the last oscillator edge.

    `length` is the number of ticks in a step, PSC + 1.
    """

    step: int = 0
    ticks_in_step: int = 0

    def advance(self, ticks: int, length: int) -> None:
        if ticks:
            position = (self._position(length) + ticks) % (STEPS * length)
            self.step, self.ticks_in_step = divmod(position, length)

    def wave(self, last_edge: Time, length: int, lit_steps: int) -> Wave:
        if lit_steps == 0:
            return DARK
        period = STEPS * length * TICK
        start = last_edge - self._position(length) * TICK
        return Pulses(start % period, period, lit_steps * length * TICK)

    def _position(self, length: int) -> int:
        """Ticks into the period, as if every step so far had had this length."""
        # A step that has outlasted a new, shorter length is in its last tick.
        return self.step * length + min(self.ticks_in_step, length - 1)


def _unpowered_inputs() -> dict[str, int]:
    return {
        "supply_ok": 0,
        "rst_n": 1,
        **{f"a[{pin}]": 0 for pin in ADDRESS_PINS},
        **{f"led_i[{led}]": 1 for led in LEDS},
    }


@dataclass
class LP3944(I2cModel):
    """`led_oe[n]` is 1 while LED n is lit. `led_i[n]` is 0 while the outside pulls its pin low."""

    oscillator_period = TICK

    inputs: dict[str, int] = field(default_factory=_unpowered_inputs)
    registers: LP3944Storage = field(default_factory=LP3944Storage)
    dimmers: tuple[Dimmer, Dimmer] = field(default_factory=lambda: (Dimmer(), Dimmer()))
    auto_increment: bool = False

    @property
    def in_reset(self) -> bool:
        return not (self.inputs["supply_ok"] and self.inputs["rst_n"])

    def advance(self, time: Time) -> None:
        check_forward(self.now, time)
        ticks = time // TICK - self.now // TICK
        self.now = time
        if not self.in_reset:
            for index, dimmer in enumerate(self.dimmers):
                dimmer.advance(ticks, self._step_length(index))

    def next_event(self) -> None:
        """Left alone, every output is steady or periodic for ever."""

    def outputs(self) -> Mapping[str, Wave]:
        return dict(zip(_OUTPUTS, self._led_waves(), strict=True))

    def drive(self, signal: str, value: int) -> None:
        check_input("LP3944", self.inputs, signal, value)
        self.inputs[signal] = value
        if self.in_reset:
            self.registers = LP3944Storage()
            self.dimmers = Dimmer(), Dimmer()
            self.pointer = 0
            self.auto_increment = False

    def describe(self) -> str:
        register = REGISTERS.at(self.pointer)
        return (
            f"{'in reset, ' if self.in_reset else ''}"
            f"pointer 0x{self.pointer:02X} ({register.name if register else 'no register'}), "
            f"auto-increment {'on' if self.auto_increment else 'off'}, "
            f"{self.registers.describe(INPUT1=self._pin_levels())}"
        )

    def i2c_address(self) -> int | None:
        if self.in_reset:
            return None
        return (
            BASE_ADDRESS | self.inputs["a[2]"] << 2 | self.inputs["a[1]"] << 1 | self.inputs["a[0]"]
        )

    def set_pointer(self, byte: int) -> None:
        if not self.in_reset:
            self.pointer = byte & POINTER_MASK
            self.auto_increment = bool(byte & AUTO_INCREMENT)

    def write(self, byte: int) -> None:
        # A reset holds the pointer at a read-only register, so it needs no check here.
        if warning := self.registers.why_not_writable(self.pointer):
            self.warnings.append(warning)
        self.registers.write(self.pointer, byte)
        self._move_pointer(wrap_to=FIRST_WRITABLE)

    def read(self) -> int:
        return self._pin_levels() if self.pointer == INPUT1 else self.registers.read(self.pointer)

    def finish_read(self) -> None:
        self._move_pointer(wrap_to=INPUT1)

    def _move_pointer(self, *, wrap_to: int) -> None:
        if self.auto_increment:
            self.pointer = self.pointer + 1 if self.pointer < LAST_REGISTER else wrap_to

    def _step_length(self, index: int) -> int:
        return self.registers.field(("PSC0", "PSC1")[index], "PSC") + 1

    def _dimmer_wave(self, index: int) -> Wave:
        last_edge = self.now - self.now % TICK
        lit_steps = self.registers.field(f"PWM{index}", "PWM")
        return self.dimmers[index].wave(last_edge, self._step_length(index), lit_steps)

    def _led_waves(self) -> list[Wave]:
        choices = DARK, LIT, self._dimmer_wave(0), self._dimmer_wave(1)  # Table 9
        return [choices[self.registers.field(*selector)] for selector in _SELECTORS]

    def _pin_levels(self) -> int:
        return sum(
            1 << led
            for led, wave in enumerate(self._led_waves())
            if self.inputs[f"led_i[{led}]"] and not wave.at(self.now)
        )
