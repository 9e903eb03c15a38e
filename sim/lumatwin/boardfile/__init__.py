"""Board files: TOML that names the chips. docs/boards.md describes the format."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import islice
from pathlib import Path
from typing import Any

from lumatwin_model.analog.design import Design
from lumatwin_model.analog.leds import LedDesign
from lumatwin_model.analog.supply import Ambient, Battery, Supply
from lumatwin_model.part import DEFAULT_CLOCK, Chip, Part

from ..errors import InputError, about, shortened, unknown
from ..files import read_text
from ..parts import PARTS, find_part
from .colours import COLOUR, read_colours
from .limits import MAX_BYTES, check_chips, check_text
from .mcu import MCU, Mcu, read_mcu
from .quantity import parse_clock
from .settings import names
from .table import LONGEST_CAUSE, Table

SUPPLY, AMBIENT = "supply", "ambient"
_INTERFACES = {"i2c": 0, "microwire": 1, "spi": 1}
#: More than any chip has, so that the search for a misspelt key stays short.
_KEYS_TO_SEARCH = 100


@dataclass(frozen=True)
class BoardFile:
    path: Path
    chips: list[Chip]
    #: Each chip's design by its name, and the supply's and the air's settings.
    settings: dict[str, Any]
    mcu: Mcu | None = None
    #: Of each chip that has LEDs, `#rrggbb` by pin.
    colours: dict[str, dict[str, str]] = field(default_factory=dict)


def load_board_file(path: Path, firmware: Path | None = None) -> BoardFile:
    """`firmware` takes the place of the image that the file names."""
    board = Table(path, (), _read_toml(path))
    board.allow(["corner", SUPPLY, AMBIENT, "chips", MCU])
    corner = board.apply(Design()).corner

    supply, ambient = board.table(SUPPLY), board.table(AMBIENT)
    supply.allow([*names(Supply), *names(Battery)])
    ambient.allow(names(Ambient))
    source = Battery() if "capacity" in supply.values else Supply()
    for key in supply.values.keys() - names(source):
        with supply.at(key):
            raise InputError("a supply has either a voltage, or a battery's capacity and charge")
    settings: dict[str, Any] = {SUPPLY: supply.apply(source), AMBIENT: ambient.apply(Ambient())}

    tables = board.table("chips")
    with board.at("chips"):
        if not tables.values:
            raise InputError(
                'the board has none; add [chips.NAME] with a line like part = "LP3944"'
            )
        check_chips(len(tables.values))

    chips, colours = [], {}
    taken: dict[int, tuple[str, Part]] = {}
    for name in tables.values:
        with tables.at(name):
            if not re.fullmatch(r"[\w-]+", name):
                raise InputError("a chip's name may hold only letters, digits, _ and -")
            if name in (SUPPLY, AMBIENT):
                raise InputError("a chip cannot have this name, which the board itself uses")
        chips.append(chip := _chip(name, tables.table(name), taken))
        settings[name] = tables.table(name).apply(chip.part.companion.DESIGN(corner=corner))
        if isinstance(settings[name], LedDesign):
            with tables.table(name).value(COLOUR) as value:
                colours[name] = read_colours(value, type(settings[name]))

    if MCU in board.values:
        return BoardFile(path, chips, settings, read_mcu(board, chips, firmware), colours)
    if firmware:
        raise InputError(f"{path}: nothing can run {firmware}; add [{MCU}] with a part")
    return BoardFile(path, chips, settings, None, colours)


def _read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, max_bytes=MAX_BYTES)
    with about(path):
        check_text(text)
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            cause = shortened(str(error), LONGEST_CAUSE) + _odd_character(text, str(error))
            raise InputError(f"not valid TOML: {cause}") from None


def _odd_character(text: str, error: str) -> str:
    """Names what pasting leaves and the eye misses, such as a no-break space or a curly quote."""
    if place := re.search(r"\(at line (\d+), column (\d+)\)$", error):
        line, column = map(int, place.groups())
        character = text.split("\n")[line - 1][column - 1 : column]
        if not character.isascii():
            name = unicodedata.name(character, "unnamed").lower()
            return f"; the character there is U+{ord(character):04X} ({name})"
    return ""


def _chip(name: str, table: Table, taken: dict[int, tuple[str, Part]]) -> Chip:
    if "part" not in table.values:
        for misspelt in get_close_matches("part", islice(table.values, _KEYS_TO_SEARCH), n=1):
            with table.at(misspelt):
                raise unknown("key", misspelt, ["part"])
    with table.value("part") as value:
        if not isinstance(value, str):
            raise InputError('needs the name of a part, such as part = "LP3944"')
        part = find_part(value)
    i2c, microwire = part.pinout.i2c, part.pinout.microwire
    wiring = ["address"] * bool(i2c) + ["interface"] * bool(microwire)
    looks = [COLOUR] * issubclass(part.companion.DESIGN, LedDesign)
    table.allow(["part", "clock", *wiring, *looks, *names(part.companion.DESIGN)])

    with table.value("clock") as value:
        clock = DEFAULT_CLOCK if value is None else parse_clock(value, part)

    straps: dict[str, int] = {}
    with table.value("interface") as value:
        if (off_bus := _INTERFACES.get("i2c" if value is None else str(value).lower())) is None:
            raise unknown("interface", value, _INTERFACES)
    if microwire:
        straps[microwire.select] = off_bus
    if i2c:
        with table.value("address") as value:
            address = min(i2c.addresses) if value is None else _address(value, part, i2c.addresses)
            if not off_bus and (rival := taken.setdefault(address, (name, part)))[0] != name:
                raise InputError(
                    f"{name} and {rival[0]} are both at 0x{address:02X}; "
                    + ", or ".join(_remedies(dict([(name, part), rival])))
                )
        straps |= i2c.addresses[address]
    return Chip(name, part, clock, straps)


def _remedies(rivals: Mapping[str, Part]) -> Iterator[str]:
    """The ways to get one of two chips off the address that they share."""
    for name, part in rivals.items():
        if part.pinout.i2c and len(part.pinout.i2c.addresses) > 1:
            yield f"give {name} another address"
        if part.pinout.microwire:
            yield f'give {name} the line interface = "microwire"'
        for sibling in PARTS:
            if sibling.family == part.family and sibling is not part:
                yield f"make {name} the part {sibling.name}"


def _address(value: object, part: Part, addresses: Iterable[int]) -> int:
    if isinstance(value, str) and re.fullmatch(
        r"0[xX][0-9a-fA-F]{1,4}|[1-9][0-9]{0,3}", value.strip()
    ):
        value = int(value, 0)
    if not isinstance(value, int) or isinstance(value, bool):
        raise InputError(f"{value!r} is not an address; write it like 0x{min(addresses):02X}")
    if value in addresses:
        return value

    message = f"the {part.name} cannot be at {value:#04x}, only at {describe_addresses(addresses)}"
    if value >> 1 in addresses:
        message += f"; addresses have 7 bits here, so write 0x{value >> 1:02X}"
    raise InputError(message)


def describe_addresses(addresses: Iterable[int]) -> str:
    first, last = min(addresses), max(addresses)
    return f"0x{first:02X}" if first == last else f"0x{first:02X} to 0x{last:02X}"
