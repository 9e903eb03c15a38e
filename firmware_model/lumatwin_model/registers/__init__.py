"""Register maps: all that the gateware and the reference models share."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class Field:
    """Bits of a register. A read-only field shows the chip's state and ignores writes."""

    name: str
    lsb: int
    width: int = 1
    read_only: bool = False

    def __str__(self) -> str:
        top = f"{self.lsb + self.width - 1}:" if self.width > 1 else ""
        return f"{self.name}[{top}{self.lsb}]"

    @cached_property
    def mask(self) -> int:
        return ((1 << self.width) - 1) << self.lsb

    def extract(self, byte: int) -> int:
        return (byte & self.mask) >> self.lsb

    def insert(self, byte: int, value: int) -> int:
        if not 0 <= value < 1 << self.width:
            raise ValueError(f"{value} does not fit the {self.width} bits of {self.name}")
        return byte & ~self.mask | value << self.lsb


@dataclass(frozen=True)
class Register:
    """One byte. Bits that are in no field ignore writes and always read as in `reset`."""

    name: str
    address: int
    summary: str
    fields: tuple[Field, ...] = ()
    reset: int = 0

    def __post_init__(self) -> None:
        taken = ~0xFF
        for field in self.fields:
            if field.mask & taken:
                raise ValueError(f"{self.name}.{field.name} overlaps a field or leaves the byte")
            taken |= field.mask

    @cached_property
    def write_mask(self) -> int:
        return sum(field.mask for field in self.fields if not field.read_only)

    @cached_property
    def _by_name(self) -> dict[str, Field]:
        return {field.name: field for field in self.fields}

    def __getitem__(self, name: str) -> Field:
        return self._by_name[name]


class RegisterMap:
    """A chip's registers, by name (`map["PSC0"]`) or by address (`map.at(2)`)."""

    def __init__(self, *registers: Register) -> None:
        self._by_name = {register.name: register for register in registers}
        self._by_address = {register.address: register for register in registers}
        if not len(self._by_name) == len(self._by_address) == len(registers):
            raise ValueError("two registers have the same name or address")

    def __iter__(self) -> Iterator[Register]:
        return iter(self._by_name.values())

    def __len__(self) -> int:
        return len(self._by_name)

    def __getitem__(self, name: str) -> Register:
        return self._by_name[name]

    def at(self, address: int) -> Register | None:
        return self._by_address.get(address)
