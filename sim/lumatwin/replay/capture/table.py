"""CSV, as analysers write it and as spreadsheets save it again."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Self

from lumatwin_model.time import SECOND, Time

from .base import Source, damaged, quote

_DELIMITERS = ",;\t"
_MOST_TITLE_LINES = 200
_NUMBER = re.compile(r"[-+]?([0-9]{1,20}(\.[0-9]{0,40})?|\.[0-9]{1,40})([eE][-+]?[0-9]{1,2})?")


def split(line: str, delimiter: str, number: int = 0) -> list[str]:
    if line.count('"') < 2:  # A lone one is Logic 1's way to show 0x22 in ASCII.
        return [cell.strip() for cell in line.split(delimiter)]
    try:
        [cells] = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
    except csv.Error as error:
        raise damaged(number, str(error)) from None
    return [cell.strip() for cell in cells]


def parse_time(cell: str, number: int, unit: Time = SECOND) -> Time:
    if not _NUMBER.fullmatch(text := cell.replace(",", ".").replace("−", "-")):
        raise damaged(number, f"{quote(cell)} is not a time")
    return round(Decimal(text) * unit)


@dataclass(frozen=True)
class Table:
    source: Source
    delimiter: str
    headings: list[str]
    #: The number of the line that has the headings.
    line: int

    @classmethod
    def find(cls, source: Source, is_heading: Callable[[list[str]], bool]) -> Self | None:
        """The table under the first line that could head it, with any titles left out."""
        for number, line in enumerate(source.head[:_MOST_TITLE_LINES], 1):
            delimiter = max(_DELIMITERS, key=lambda delimiter: len(split(line, delimiter, number)))
            cells = split(line, delimiter, number)
            while cells and not cells[-1]:
                cells.pop()
            if is_heading([cell.lower() for cell in cells]):
                return cls(source, delimiter, cells, number)
        return None

    @property
    def _keys(self) -> list[str]:
        return [re.sub(r"\s*\[", " [", heading.lower()) for heading in self.headings]

    def require(self, *keys: str) -> None:
        for key in keys:
            if key not in self._keys:
                raise damaged(self.line, f"the table has no column {key!r}")

    def cells(self, line: str, number: int) -> list[str] | None:
        """One for each heading, or None for a blank row."""
        cells, count = split(line, self.delimiter, number), len(self.headings)
        if not any(cells):
            return None
        if len(cells) < count or any(cells[count:]):
            raise damaged(number, f"it has {len(cells)} cells under {count} headings")
        return cells[:count]

    def rows(self) -> Iterator[tuple[int, dict[str, str]]]:
        """Each with its line's number, by the headings in lower case."""
        keys = self._keys
        for number, line in self.source.lines():
            if number > self.line and (cells := self.cells(line, number)):
                yield number, dict(zip(keys, cells, strict=True))
