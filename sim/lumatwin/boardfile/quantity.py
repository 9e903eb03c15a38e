"""Quantities as engineers write them: `3.6`, `"3.6 V"`, `"3V6"`, `"4k7"`, `"47 nF"`, `"10µF"`."""

import math
import re
import unicodedata
from decimal import Decimal

from lumatwin_model.part import Part

from ..errors import InputError

# Both the micro sign and the ohm sign become Greek letters under NFKC.
_EXPONENTS = {"p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "k": 3, "K": 3, "M": 6, "G": 9}
_UNITS = {
    "V": ("a voltage", "3.6 V", ("v", "volt", "volts")),
    "Hz": ("a frequency", "12 MHz", ("hz",)),
    "Ω": ("a resistance", "4k7", ("ω", "r", "ohm", "ohms")),
    "F": ("a capacitance", "47 nF", ("f",)),
    "s": ("a time", "10 ms", ("s",)),
    "Ah": ("a capacity", "800 mAh", ("ah",)),
    "°C": ("a temperature", "25 °C", ("°c", "c")),
    "°C/W": ("a thermal resistance", "55 °C/W", ("°c/w", "c/w", "k/w")),
    "V/°C": ("a temperature coefficient", "-2 mV/°C", ("v/°c", "v/c", "v/k")),
    "H": ("an inductance", "10 µH", ("h",)),
    "A": ("a current", "20 mA", ("a",)),
    "": ("a share", "80 %", ()),
}
#: "300 K" is no temperature of 300,000 °C.
_PREFIXES: dict[str, dict[str, int]] = {"°C": {}, "°C/W": {}, "": {"%": -2}}
# The digits are an atomic group: to try every split of a long run of them takes cubic time.
_NUMBER = re.compile(r"([-+]?(?>\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?) ?(\S*)", re.ASCII)
_LETTER_AS_POINT = re.compile(r"([-+]?[0-9]+)([^\W\deE])([0-9]+) ?(\D*)")
#: Above this no FPGA follows, and the harness's picosecond grid gets too coarse.
_FASTEST_CLOCK = 1e9


def parse_quantity(value: object, unit: str, *, signed: bool = False) -> float:
    """The value in `unit`. Text may leave the unit out, but must not name another."""
    kind, example, spellings = _UNITS[unit]
    number = None
    if unit == "Ah" and not str(value).lower().rstrip().endswith("ah"):
        raise InputError(f'{value!r} needs its unit; write it like "{example}"')
    if isinstance(value, str):
        number = _parse_text(value, spellings, _PREFIXES.get(unit, _EXPONENTS))
    elif isinstance(value, int | float) and not isinstance(value, bool):
        number = float(Decimal(value))

    if number is None or not math.isfinite(number):
        hint = ", with a decimal point and no comma" if "," in str(value) else ""
        raise InputError(f'{value!r} is not {kind}; write it like "{example}"{hint}')
    if number < 0 and not signed:
        raise InputError(f"{value!r} is negative")
    return number


def parse_clock(value: object, part: Part) -> int:
    """A clock frequency in whole hertz at which the part's gateware meets its timing."""
    clock = round(parse_quantity(value, "Hz"))
    if clock > _FASTEST_CLOCK:
        raise InputError(f"{value!r} is too fast a clock; the maximum is 1 GHz")
    if clock < (minimum := part.core.minimum_clock):
        raise InputError(
            f"{clock / 1e6:.10g} MHz is too slow for the {part.name}'s timing; "
            f"the minimum is {minimum / 1e6:.10g} MHz"
        )
    return clock


def _parse_text(text: str, spellings: tuple[str, ...], prefixes: dict[str, int]) -> float | None:
    text = " ".join(unicodedata.normalize("NFKC", text).replace("−", "-").split())
    if match := _LETTER_AS_POINT.fullmatch(text):
        whole, letter, fraction, rest = match.groups()
        text = f"{whole}.{fraction}{letter}{rest}"
    if not (match := _NUMBER.fullmatch(text)):
        return None

    digits, suffix = match.groups()
    for prefix, exponent in {"": 0, **prefixes}.items():
        if suffix.startswith(prefix) and suffix[len(prefix) :].lower() in ("", *spellings):
            return float(Decimal(digits).scaleb(exponent))
    return None
