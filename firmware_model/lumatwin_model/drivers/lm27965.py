from typing import Literal

from ..registers.lm27965 import REGISTERS
from .bus import ByteBus

__all__ = ["LM27965"]

# Table 1: each current in percent, and the sixteenths of the time that it can flow for.
_DUTIES = {20: range(1, 17), 40: range(10, 17), 70: range(11, 17), 100: (13, 15, 16)}
_DIMMED = [percent * duty / 1600 for percent, duties in _DUTIES.items() for duty in duties]
_FRACTIONS = {"A": _DIMMED, "B": _DIMMED, "C": [percent / 100 for percent in _DUTIES]}

_GENERAL = REGISTERS["GENERAL"]


class LM27965:
    """Drives the three banks of one LM27965, at 0x36, or of one LM27965-M, at 0x38.

    `d5a` and `d3b` say whether those LEDs are fitted: sensing a pin that has none would hold the
    pump at its wasteful gain. The driver keeps no copy of the registers, so it stays right across
    resets. A request that the chip cannot meet raises `ValueError` before anything is written.
    """

    def __init__(
        self, bus: ByteBus, address: int = 0x36, *, d5a: bool = True, d3b: bool = True
    ) -> None:
        if address not in (0x36, 0x38):
            raise ValueError(f"an LM27965 is at 0x36, or 0x38 for the -M part, not {address:#04x}")
        self._bus = bus
        self._address = address
        self._enables = {
            "A": {"ENA": True, "EN5A": d5a},
            "B": {"ENB": True, "EN3B": d3b},
            "C": {"ENC": True},
        }

    def brightness(self, bank: Literal["A", "B", "C"], fraction: float) -> float:
        """Light a bank as near to `fraction` of full scale as it can, and return what was set.

        Banks A and B have 32 levels from 0.0125 up; bank C has 0.2, 0.4, 0.7 and 1. Only 0
        switches a bank off.
        """
        if bank not in _FRACTIONS:
            raise ValueError(f"the LM27965 has banks 'A', 'B' and 'C', not {bank!r}")
        if not 0 <= fraction <= 1:
            raise ValueError(f"a brightness lies between 0 and 1, not at {fraction}")
        if fraction == 0:
            self._switch(bank, on=False)
            return 0.0
        nearest = min(_FRACTIONS[bank], key=lambda possible: abs(possible - fraction))
        # The code goes first, so that the bank never flashes at its old one.
        self._write(REGISTERS[f"BANK_{bank}"].address, _FRACTIONS[bank].index(nearest))
        self._switch(bank, on=True)
        return nearest

    def off(self) -> None:
        """Switch every bank off, which shuts the chip down."""
        self._write(_GENERAL.address, 0)

    def _switch(self, bank: str, *, on: bool) -> None:
        byte = self._bus.read_byte_data(self._address, _GENERAL.address) & _GENERAL.write_mask
        # EN5A and EN3B go off with their bank: the shutdown current is given for all bits at 0.
        for name, wanted in self._enables[bank].items():
            byte = _GENERAL[name].insert(byte, bool(on and wanted))
        self._write(_GENERAL.address, byte)

    def _write(self, register: int, value: int) -> None:
        self._bus.write_byte_data(self._address, register, value)
