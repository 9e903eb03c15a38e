"""The LP3936's registers, and what their bits ask for."""

from typing import NamedTuple

from ...registers.lp3936 import COLOURS, REGISTERS
from ..storage import Storage


class Bits:
    """A field as an attribute. It is looked up once, because the model reads it at every call."""

    def __init__(self, register_name: str, field_name: str) -> None:
        register = REGISTERS[register_name]
        self._address = register.address
        self._mask = register[field_name].mask
        self._lsb = register[field_name].lsb

    def __get__(self, storage: Storage, owner: object = None) -> int:
        return (storage.read(self._address) & self._mask) >> self._lsb


class Pattern(NamedTuple):
    """One colour's ON, OFF, DUTY and SLOPE."""

    on: int
    off: int
    duty: int
    slope: int


_PATTERN_BITS = [
    (
        Bits(f"{letter}ON", "TIME"),
        Bits(f"{letter}OFF", "TIME"),
        Bits(f"{letter}SHAPE", "DUTY"),
        Bits(f"{letter}SHAPE", "SLOPE"),
    )
    for letter in COLOURS
]


class Controls(Storage):
    MAP = REGISTERS

    rgb_pwm = Bits("CONTROL", "RGB_PWM")
    rgb_start = Bits("CONTROL", "RGB_START")
    cycle = Bits("CONTROL", "CYCLE")
    rsw = Bits("CONTROL", "RSW")
    gsw = Bits("CONTROL", "GSW")
    bsw = Bits("CONTROL", "BSW")
    pfm_mode = Bits("CONTROL", "PFM_MODE")

    nstby = Bits("ENABLES", "NSTBY")
    en_boost = Bits("ENABLES", "EN_BOOST")
    en_flash = Bits("ENABLES", "EN_FLASH")
    en_ambave = Bits("ENABLES", "EN_AMBAVE")
    en_ambadc = Bits("ENABLES", "EN_AMBADC")
    en_4led = Bits("ENABLES", "EN_4LED")
    en_2led = Bits("ENABLES", "EN_2LED")

    en_red_pwm = Bits("EXT_PWM", "EN_RED_PWM")
    en_green_pwm = Bits("EXT_PWM", "EN_GREEN_PWM")
    en_blue_pwm = Bits("EXT_PWM", "EN_BLUE_PWM")
    en_4led_pwm = Bits("EXT_PWM", "EN_4LED_PWM")
    en_2led_pwm = Bits("EXT_PWM", "EN_2LED_PWM")

    wled1 = Bits("WLED1", "CODE")
    wled2 = Bits("WLED2", "CODE")
    boost = Bits("BOOST", "CODE")

    def patterns(self) -> list[Pattern]:
        """Red's, green's and blue's."""
        return [
            Pattern(on.__get__(self), off.__get__(self), duty.__get__(self), slope.__get__(self))
            for on, off, duty, slope in _PATTERN_BITS
        ]
