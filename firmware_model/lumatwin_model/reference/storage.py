"""The bytes that a chip's registers hold."""

from dataclasses import dataclass
from functools import cache
from typing import ClassVar

from ..registers import RegisterMap


@dataclass
class Storage:
    """Register bytes, as after a reset when new. Subclass it for each chip, and set `MAP`.

    The map belongs to the class so that a pickled copy carries only the bytes.
    """

    MAP: ClassVar[RegisterMap]

    _bytes: dict[int, int]

    def __init__(self) -> None:
        self._bytes = {register.address: register.reset for register in self.MAP}

    def read(self, address: int) -> int:
        """The stored byte, or 0 where there is no register."""
        return self._bytes.get(address, 0)

    def write(self, address: int, byte: int) -> None:
        """Store those bits of `byte` that are writable, if any are."""
        if register := self.MAP.at(address):
            mask = register.write_mask
            self._bytes[address] = self._bytes[address] & ~mask | byte & mask

    def why_not_writable(self, address: int) -> str | None:
        """The warning that a write to `address` earns, if any."""
        if (register := self.MAP.at(address)) is None:
            return f"write to 0x{address:02X}, where there is no register"
        if not register.write_mask:
            return f"write to the read-only register {register.name} (0x{address:02X})"
        return None

    def field(self, register_name: str, field_name: str) -> int:
        address, values = _decoded(self.MAP, register_name, field_name)
        return values[self._bytes[address]]

    def describe(self, **live: int) -> str:
        """`PSC0=0x00 PWM0=0x80 ...`, with `live` for registers that show the chip's state."""
        stored = {register.name: self._bytes[register.address] for register in self.MAP}
        return " ".join(f"{name}=0x{byte:02X}" for name, byte in (stored | live).items())


@cache
def _decoded(registers: RegisterMap, register_name: str, field_name: str) -> tuple[int, bytes]:
    """A field's address and its value for each byte, since models ask at every event."""
    register = registers[register_name]
    return register.address, bytes(map(register[field_name].extract, range(256)))
