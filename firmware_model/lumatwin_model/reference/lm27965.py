"""The LM27965, from its datasheet and the assumptions in docs/chips/lm27965.md."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

from ..registers.lm27965 import REGISTERS
from ..time import SECOND, US, Time, format_time
from .base import I2cModel
from .checks import check_forward, check_input
from .storage import Storage
from .thermal import ThermalShutdown
from .waves import Pulses, Steady, Wave

STEPS = 16
PWM_PERIOD: Time = SECOND // 20_000
TICK: Time = PWM_PERIOD // STEPS  # The oscillator's period.
START_UP: Time = 250 * US

DARK = Steady(0)
LIT = Steady(1)


class Brightness(NamedTuple):
    level: int  # 0 to 3 is 20, 40, 70 and 100 % of the full current.
    lit_steps: int


# Table 1, by code.
DIMMED = (
    *(Brightness(0, steps) for steps in range(1, 17)),
    *(Brightness(1, steps) for steps in range(10, 17)),
    *(Brightness(2, steps) for steps in range(11, 17)),
    *(Brightness(3, steps) for steps in (13, 15, 16)),
)
UNDIMMED = tuple(Brightness(level, STEPS) for level in range(4))
BRIGHTNESS = {"A": DIMMED, "B": DIMMED, "C": UNDIMMED}

# Each sink's bank, and the enables that it needs in order to conduct.
SINKS = {
    **{f"sink_a[{pin}]": ("A", {"ENA"}) for pin in range(5)},
    **{f"sink_b[{pin}]": ("B", {"ENB"}) for pin in range(2)},
    "sink_b[2]": ("B", {"ENB", "EN3B"}),
    "sink_c": ("C", {"ENC"}),
}

# The enables that each comparator needs in order to count towards the gain.
COMPARATORS = {
    **{f"headroom_low[{pin}]": {"ENA"} for pin in range(4)},
    "headroom_low[4]": {"ENA", "EN5A"},
    **{f"headroom_low[{pin}]": {"ENB"} for pin in (5, 6)},
    "headroom_low[7]": {"ENB", "EN3B"},
}

INPUTS = "supply_ok", "reset_n", "too_hot", "cooled", *COMPARATORS


class LM27965Storage(Storage):
    MAP = REGISTERS


@dataclass
class LM27965(I2cModel):
    ADDRESS: ClassVar[int] = 0x36  # Figure 13
    oscillator_period = TICK

    inputs: dict[str, int] = field(
        default_factory=lambda: dict.fromkeys(INPUTS, 0) | {"reset_n": 1}
    )
    registers: LM27965Storage = field(default_factory=LM27965Storage)
    thermal: ThermalShutdown = field(default_factory=ThermalShutdown)
    #: None while the pump is off. Once it has passed, only its phase is kept.
    pwm_start: Time | None = None

    @property
    def in_reset(self) -> bool:
        return not (self.inputs["supply_ok"] and self.inputs["reset_n"])

    @property
    def pump_on(self) -> bool:
        return bool(self._enables() & {"ENA", "ENB", "ENC"}) and not self.thermal.active

    def advance(self, time: Time) -> None:
        check_forward(self.now, time)
        self.now = time
        if self.pwm_start is not None and self.pwm_start <= time:
            self.pwm_start %= PWM_PERIOD

    def next_event(self) -> Time | None:
        """The end of start-up, if that is under way."""
        return self.pwm_start if self.pwm_start is not None and self.pwm_start > self.now else None

    def outputs(self) -> Mapping[str, Wave]:
        enables = self._enables()
        waves = {bank: self._bank_wave(bank) for bank in BRIGHTNESS}
        starved = any(self.inputs[pin] and needs <= enables for pin, needs in COMPARATORS.items())
        return {
            **{
                sink: waves[bank] if needs <= enables else DARK
                for sink, (bank, needs) in SINKS.items()
            },
            **{f"level_{bank.lower()}": Steady(self._brightness(bank).level) for bank in waves},
            "pump_on": Steady(int(self.pump_on)),
            "gain_3_2": Steady(int(self.pump_on and starved)),
        }

    def drive(self, signal: str, value: int) -> None:
        check_input("LM27965", self.inputs, signal, value)
        self.inputs[signal] = value
        self.thermal.update(
            too_hot=self.inputs["too_hot"], cooled=self.inputs["cooled"], in_reset=self.in_reset
        )
        if self.in_reset:
            self.registers = LM27965Storage()
            self.pointer = 0
        self._follow_pump()

    def describe(self) -> str:
        if self.in_reset:
            state = "in reset"
        elif self.thermal.active:
            state = "in thermal shutdown"
        elif ready := self.next_event():
            state = f"starting up until {format_time(ready)}"
        else:
            state = "pump on" if self.pump_on else "pump off"
        return f"{state}, pointer 0x{self.pointer:02X}, {self.registers.describe()}"

    def i2c_address(self) -> int | None:
        return None if self.in_reset else self.ADDRESS

    def set_pointer(self, byte: int) -> None:
        if not self.in_reset:
            self.pointer = byte

    def write(self, byte: int) -> None:
        # A reset holds the pointer where there is no register, so it needs no check here.
        if warning := self.registers.why_not_writable(self.pointer):
            self.warnings.append(warning)
        self.registers.write(self.pointer, byte)
        self._follow_pump()

    def read(self) -> int:
        return self.registers.read(self.pointer)

    def finish_read(self) -> None:
        """There is no auto-increment."""

    def _follow_pump(self) -> None:
        if not self.pump_on:
            self.pwm_start = None
        elif self.pwm_start is None:
            self.pwm_start = ((self.now + START_UP) // TICK + 1) * TICK

    def _enables(self) -> set[str]:
        bits = REGISTERS["GENERAL"].fields
        return {bit.name for bit in bits if self.registers.field("GENERAL", bit.name)}

    def _brightness(self, bank: str) -> Brightness:
        return BRIGHTNESS[bank][self.registers.field(f"BANK_{bank}", "CODE")]

    def _bank_wave(self, bank: str) -> Wave:
        if self.pwm_start is None or self.now < self.pwm_start:
            return DARK
        lit_steps = self._brightness(bank).lit_steps
        return LIT if lit_steps == STEPS else Pulses(self.pwm_start, PWM_PERIOD, lit_steps * TICK)


class LM27965M(LM27965):
    ADDRESS = 0x38
