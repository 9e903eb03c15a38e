"""The bytes in an analyser's table, whose radix the whole table has to tell."""

import re
from collections.abc import Iterable
from typing import NoReturn

from .base import Hints, Source, damaged, quote

_CHARACTERS = {"' '": 32, "COMMA": 44, r"\t": 9, r"\n": 10, r"\r": 13, r"\0": 0, "\\\\": 92}
_HEX = re.compile(r"(?:0x|\\x)([0-9a-f]{1,16})|.* \(0x([0-9a-f]{2})\)", re.IGNORECASE)
_BINARY = re.compile(r"0b *([01][01 ]{3,16})|([01]{7,8})")
_UNPRINTABLE = re.compile(r"'([0-9]{1,3})'")
_BARE = {"decimal": (re.compile("[0-9]{1,3}"), 10), "hex": (re.compile("[0-9a-fA-F]{1,2}"), 16)}
_MOST_SPELLINGS = 2000


class Radix:
    """A cell such as `0x60` speaks for itself. One such as `60` or `2` needs the others."""

    def __init__(
        self, source: Source, cells: Iterable[tuple[int, str, bool]], hints: Hints
    ) -> None:
        """Each of `cells` comes with its line, and with whether it is an address."""
        self._source = source
        #: The first line of each spelling.
        lines: dict[str, int] = {}
        addresses, marked = set(), set()
        for line, cell, is_address in cells:
            if cell.lower().startswith("0x"):
                marked.add(is_address)
            elif cell:
                lines.setdefault(cell, line)
                addresses |= {cell} if is_address else set()
            if (len(marked) == 2 and not lines) or len(lines) > _MOST_SPELLINGS:
                break
        # A writer that spells out what it cannot print has no need of a dot for that.
        self._true_dots = any(c.startswith("\\x") or _UNPRINTABLE.fullmatch(c) for c in lines)
        bare = {c: n for c, n in lines.items() if not (_HEX.fullmatch(c) or _BINARY.fullmatch(c))}
        self.name = hints.values or (
            "ascii" if self._true_dots else _judge(bare, addresses, bool(marked), hints)
        )

    def byte(self, cell: str, line: int) -> int:
        value = 256
        if match := _HEX.fullmatch(cell):
            value = int(match[1] or match[2], 16)
            if len(cell) == 3 and line == self._source.unfinished_line:
                raise damaged(line, f"the file is cut off in {quote(cell)}")
        elif match := _BINARY.fullmatch(cell):
            value = int((match[1] or match[2]).replace(" ", ""), 2)
        elif match := _UNPRINTABLE.fullmatch(cell):
            value = int(match[1])
        elif self.name == "ascii":
            if cell in ("", "\ufffd") or (cell == "." and not self._true_dots):
                raise damaged(
                    line,
                    f"in ASCII, {quote(cell)} may be any byte that cannot be printed; "
                    "set the analyser's radix to hexadecimal, and export the table again",
                )
            value = ord(cell) if len(cell) == 1 else _CHARACTERS.get(cell, value)
        elif self.name in _BARE and _BARE[self.name][0].fullmatch(cell):
            value = int(cell, _BARE[self.name][1])
        elif not self.name and cell.isdecimal():
            _ask(cell, line)
        if value > 255:
            raise damaged(line, f"{quote(cell)} is not a byte")
        return value


def _judge(bare: dict[str, int], addresses: set[str], marked: bool, hints: Hints) -> str:
    if not bare:
        return ""
    numbers = [cell for cell in bare if re.fullmatch("[0-9a-fA-F]{2}|[0-9]{3}", cell)]
    if not numbers:
        if not all(cell.isdecimal() for cell in bare):
            return "ascii"
        cell = next(iter(bare))
        cause = f"{quote(cell)} may be a number or a character"
        raise damaged(bare[cell], f"{cause}; give --values decimal or --values ascii")

    if all(set(cell) <= {"0", "1"} for cell in bare) and any(len(cell) > 3 for cell in bare):
        cell = max(bare, key=len)
        cause = f"{quote(cell)} may be binary that has lost its zeros"
        raise damaged(bare[cell], f"{cause}; export the table in hexadecimal")
    decimal = any(len(cell) == 3 for cell in numbers)
    lettered = any(re.fullmatch("[0-9]?[a-f][0-9a-f]?|0[0-9]", cell.lower()) for cell in bare)
    if decimal != lettered:
        return "decimal" if decimal else "hex"
    # Saleae marks hexadecimal, so this is decimal, unless something speaks against that.
    in_decimal, in_hex = (
        any(
            int(cell, base) >> shift in hints.board_addresses
            for cell in addresses
            if _BARE["decimal"][0].fullmatch(cell)
            for shift in (0, 1)
        )
        for base in (10, 16)
    )
    if decimal or marked or (in_hex and not in_decimal):
        _ask(numbers[0], bare[numbers[0]])
    hints.note("the values are taken to be decimal; --values overrides that")
    return "decimal"


def _ask(cell: str, line: int) -> NoReturn:
    cause = f"{quote(cell)} may be decimal or hexadecimal"
    raise damaged(line, f"{cause}; give --values decimal or --values hex")
