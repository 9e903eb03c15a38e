"""The tables that `i2cdump` prints, with whatever else of the terminal was pasted along."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from ...errors import InputError
from .base import Hints, Source, damaged, quote

_MOST_TABLES = 100
#: What a mail or a forum puts before each line.
_MARGIN = r"[\s>|]*"
_BYTE_HEADING, _WORD_HEADING = list("0123456789abcdef"), [f"{n},{n + 8:x}" for n in range(8)]
_HEADING = re.compile(
    _MARGIN + "(" + r"\s+".join(_BYTE_HEADING) + r"|(?P<words>" + r"\s+".join(_WORD_HEADING) + "))",
    re.IGNORECASE,
)
_ROW = re.compile(_MARGIN + r"([0-9a-f][08]):(?:\s(.*))?", re.IGNORECASE)
_WHOLE_ROW = re.compile(_MARGIN + r"[0-9a-f]0:(\s+([0-9a-f]{2}|XX)){16}\b", re.IGNORECASE)
_NUMBER = r"0[xX][0-9a-fA-F]{1,2}|[1-9][0-9]{0,2}"
_COMMAND = re.compile(
    r"\bi2cdump(?:\s+(?:-[a-z]*r\s*\S+|-[a-qs-z]+))*"
    rf"\s+(?P<bus>[^-\s]\S*)\s+(?P<address>{_NUMBER})\b"
    r"(?:\s+(?P<mode>[bwWsic])(?P<pec>p)?\b|(?P<end>\s*(?:$|[|;&>#]|2>)))?"
)
_WARNING = re.compile(
    rf"I will probe file \S*?(?P<bus>[0-9]+), address (?P<address>{_NUMBER}), mode (?P<mode>.*)"
)
# "word" is left out, since it stands for both w and W.
_MODES = {"byte": "b", "byte consecutive read": "c", "i2c block": "i", "smbus block": "s"}


class Cell(NamedTuple):
    line: int
    #: One byte, or the two of a word as they were sent; None for XX.
    data: bytes | None


@dataclass
class Dump:
    """One table. Its address and mode are known only if more than the table was pasted."""

    line: int = 0
    bus: str | None = None
    address: int | None = None
    mode: str | None = None
    words: bool = False
    #: With PEC, so that nearly every read fails.
    checked: bool = False
    #: Whether the heading still has the spaces that i2cdump gave it.
    aligned: bool = False
    #: i2cdetect's table has the same heading, and is often pasted along.
    is_scan: bool = False
    cells: dict[int, Cell] = field(default_factory=dict)


class Dumps(NamedTuple):
    tables: list[Dump]


def recognises(source: Source) -> bool:
    return any(_HEADING.match(line) or _WHOLE_ROW.match(line) for line in source.head)


def read(source: Source, hints: Hints) -> Dumps:
    tables: list[Dump] = []
    dump = Dump()
    for number, line in source.lines():
        line = line.replace("\xa0", " ").rstrip()
        heading, row = _HEADING.match(line), _ROW.fullmatch(line)
        said = _COMMAND.search(line) or _WARNING.search(line)
        is_default = "No size specified" in line
        goes_back = row and int(row[1], 16) <= max(dump.cells, default=-1)
        # A command that failed has no table, and must not lend its address to the next one.
        if "i2cdump" in line or (dump.line and (heading or goes_back or is_default or said)):
            dump = Dump()
        if said:
            _take_settings(dump, said)
        elif "PEC checking enabled" in line:
            dump.checked = True
        elif is_default:
            dump.mode = "b"
        elif heading:
            dump.words, dump.aligned = bool(heading["words"]), "  " in heading[1]
        elif row:
            if not dump.line:
                dump.line = number
                tables.append(dump)
            if len(tables) > _MOST_TABLES:
                raise damaged(number, f"that is more than the limit of {_MOST_TABLES} tables")
            dump.is_scan |= not {"--", "UU"}.isdisjoint((row[2] or "").split()[:16])
            if not dump.is_scan:
                dump.cells |= _cells(dump, int(row[1], 16), row[2] or "", number)
    return Dumps(_on_one_bus(_without_scans(tables, hints), hints))


def _take_settings(dump: Dump, said: re.Match[str]) -> None:
    dump.bus, dump.address = said["bus"], int(said["address"], 0)
    if said.re is _WARNING:
        dump.mode = _MODES.get(said["mode"], dump.mode)
    else:
        # Anything else after the address, such as $MODE, leaves the mode open.
        dump.mode = said["mode"] if said["end"] is None else "b"
        dump.checked = bool(said["pec"])


def _cells(dump: Dump, first: int, text: str, number: int) -> dict[int, Cell]:
    count, digits = (8, 4) if dump.words else (16, 2)
    cell = re.compile(f"[0-9a-f]{{{digits}}}|X{{{digits}}}", re.IGNORECASE)
    words = text.split()[:count]
    if len(words) < count or not all(map(cell.fullmatch, words)):
        # Of a row that -r has cut short, only the columns say which cells these are.
        words = [text[n * (digits + 1) :][: digits + 1].rstrip() for n in range(count)]
        if not dump.aligned or not all(cell.fullmatch(word) for word in words if word):
            raise damaged(
                number,
                f"{quote(text.strip())} is not {count} cells in their columns; "
                "paste i2cdump's table with its heading and all its spaces",
            )
    if first % count:
        raise damaged(number, f"a row of {count} cells cannot begin at {first:#04x}")
    return {
        first + n: Cell(number, None if word[0] in "xX" else bytes.fromhex(word)[::-1])
        for n, word in enumerate(words)
        if word
    }


def _without_scans(tables: list[Dump], hints: Hints) -> list[Dump]:
    dumps = [table for table in tables if table.cells and not table.is_scan]
    for line in (table.line for table in tables if table.is_scan):
        if not dumps:
            raise damaged(line, "this is i2cdetect's table, which has no registers; use i2cdump")
        hints.note(f"i2cdetect's table at line {line} is left out")
    return dumps


def _on_one_bus(tables: list[Dump], hints: Hints) -> list[Dump]:
    if not tables:
        raise InputError("it has the heading of i2cdump's table, but no cells")
    if hints.bus:
        wanted = hints.bus.removeprefix("i2c-")
        if not (tables := [table for table in tables if table.bus in (wanted, None)]):
            raise InputError(f"--bus: it has no dump of {quote(f'i2c-{wanted}')}")
    elif len(buses := sorted({table.bus for table in tables if table.bus})) > 1:
        raise InputError(
            f"it has dumps of the buses {quote(buses[0])} and {quote(buses[1])}; "
            "choose one with --bus"
        )
    return tables
