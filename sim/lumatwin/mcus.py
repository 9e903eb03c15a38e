"""The table of microcontrollers. Each has one row here, and one file in `hosts/mcu/node/cores`."""

from collections.abc import Mapping
from dataclasses import dataclass

from .errors import InputError, unknown

KB = 1024


@dataclass(frozen=True, kw_only=True)
class McuPart:
    name: str
    #: In the order that its core's file numbers them.
    gpios: tuple[str, ...]
    #: Other names for them, such as those printed on its usual board.
    aliases: Mapping[str, str]
    #: The GPIOs that its usual board has for the buses. They are wired by default.
    usual: Mapping[str, str]
    #: What an image may fill, by the addresses that its linker uses. A program begins in the first.
    memories: Mapping[str, range]
    #: Addresses of an image that are for a programmer, and not for the core.
    ignored: range = range(0)
    elf_machine: str
    #: With a mask on an ELF file's flags, the values that it can run.
    elf_flags: tuple[int, tuple[int, ...]] = (0, (0,))
    uf2_family: int | None = None
    #: In hertz, the usual clock and the fastest. None if the firmware sets the clock itself.
    clocks: tuple[int, int] | None = None
    #: The size of a boot ROM that the user has to supply.
    boot_rom: int = 0

    def gpio(self, name: str) -> str:
        spelt = self.aliases.get(name.upper(), name.upper())
        if spelt not in self.gpios:
            raise unknown(f"{self.name} pin", name, self.gpios)
        return spelt


def _numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{n}" for n in range(count)]


_PB, _PC, _PD = _numbered("PB", 8), _numbered("PC", 7), _numbered("PD", 8)

MCUS = (
    McuPart(
        name="ATmega328P",
        gpios=(*_PB, *_PD, *_PC),
        aliases=dict(
            zip(_numbered("D", 14) + _numbered("A", 6), _PD + _PB[:6] + _PC[:6], strict=True)
        ),
        usual={"SCL": "PC5", "SDA": "PC4", "SCK": "PB5", "MOSI": "PB3", "MISO": "PB4", "CS": "PB2"},
        memories={"flash": range(32 * KB), "EEPROM": range(0x810000, 0x810000 + KB)},
        ignored=range(0x820000, 0x860000),  # The fuses, the lock bits and the signature.
        elf_machine="EM_AVR",
        elf_flags=(0x7F, (2, 25, 3, 35, 4, 5)),  # avr5 and its subsets.
        clocks=(16_000_000, 20_000_000),
    ),
    McuPart(
        name="RP2040",
        gpios=tuple(_numbered("GP", 30)),
        aliases=dict(zip(_numbered("GPIO", 30), _numbered("GP", 30), strict=True)),
        usual={
            "SCL": "GP5",
            "SDA": "GP4",
            "SCK": "GP18",
            "MOSI": "GP19",
            "MISO": "GP16",
            "CS": "GP17",
        },
        memories={
            "flash": range(0x1000_0000, 0x1000_0000 + 16 * KB * KB),
            "RAM": range(0x2000_0000, 0x2000_0000 + 264 * KB),
        },
        elf_machine="EM_ARM",
        uf2_family=0xE48BFF56,
        boot_rom=16 * KB,
    ),
)


def find_mcu(name: object) -> McuPart:
    if not isinstance(name, str):
        raise InputError(f'needs the name of a microcontroller, such as part = "{MCUS[0].name}"')
    for mcu in MCUS:
        if mcu.name.lower() == name.lower():
            return mcu
    raise unknown("microcontroller", name, [mcu.name for mcu in MCUS])
