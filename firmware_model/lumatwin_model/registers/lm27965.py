"""LM27965, the table of internal registers and Figures 14 and 15."""

from . import Field, Register, RegisterMap

_ENABLES = tuple(Field(name, bit) for bit, name in enumerate(["ENA", "ENB", "ENC", "EN5A", "EN3B"]))

REGISTERS = RegisterMap(
    Register("GENERAL", 0x10, "Enables", _ENABLES, reset=0x20),
    Register("BANK_A", 0xA0, "Brightness of bank A", (Field("CODE", 0, 5),), reset=0xE0),
    Register("BANK_B", 0xB0, "Brightness of bank B", (Field("CODE", 0, 5),), reset=0xE0),
    Register("BANK_C", 0xC0, "Brightness of bank C", (Field("CODE", 0, 2),), reset=0xFC),
)
