"""CSV, as analysers write it and as spreadsheets save it again."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Self

from lumatwin_model.time import MS, NS, PS, SECOND, US, Time

from .base import Source, damaged, quote

TIME_UNITS = {
    **dict.fromkeys(("s", "sec", "second", "seconds"), SECOND),
    **dict.fromkeys(("ms", "milliseconds"), MS),
    # The last is what is left of a micro sign from a legacy code page.
    **dict.fromkeys(("us", "\u00b5s", "\u03bcs", "microseconds", "\ufffds"), US),
    **dict.fromkeys(("ns", "nanoseconds"), NS),
    **dict.fromkeys(("ps", "picoseconds"), PS),
}
_DELIMITERS = ",;\t"
_MOST_TITLE_LINES = 200
_NUMBER = re.compile(r"[-+]?([0-9]{1,20}(\.[0-9]{0,40})?|\.[0-9]{1,40})([eE][-+]?0?[0-9]{1,2})?")
_TIME = re.compile(rf"(?:start ?)?time(?: ?stamp)?(?: ?(?:in |/ ?)?({'|'.join(TIME_UNITS)}))?")
_SAMPLE = re.compile(r"samples?(?: ?(?:number|index|no\.?|#))?|index|sequence")


def split(line: str, delimiter: str, number: int = 0) -> list[str]:
    if line.count('"') < 2:  # A lone one is Logic 1's way to show 0x22 in ASCII.
        return [cell.strip() for cell in line.split(delimiter)]
    try:
        [cells] = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
    except csv.Error as error:
        raise damaged(number, str(error)) from None
    return [cell.strip() for cell in cells]


def parse_number(cell: str) -> Decimal | None:
    text = cell.replace(",", ".").replace("−", "-")
    return Decimal(text) if _NUMBER.fullmatch(text) else None


def parse_time(cell: str, line: int, unit: Time = SECOND) -> Time:
    if not _NUMBER.fullmatch(text := cell.replace(",", ".").replace("−", "-")):
        raise damaged(line, f"{quote(cell)} is not a time")
    return round(Decimal(text) * unit)


def without_unit(heading: str) -> tuple[str, str]:
    """The name, and what stands in brackets after it."""
    match = re.fullmatch(r"([^\[(]*)[\[(]([^\])]*)[\])]", heading)
    return (match[1].strip(), match[2].strip()) if match else (heading, "")


def meaning(heading: str) -> tuple[str, str]:
    """The name in lower case, which is `time` or `sample` however they are spelt, and the unit."""
    name, unit = without_unit(" ".join(heading.lower().replace("_", " ").split()))
    match = _TIME.fullmatch(name)
    if _SAMPLE.fullmatch(name) or (match and _SAMPLE.fullmatch(unit)):
        return "sample", ""
    if match:
        return "time", unit or match[1] or ""
    if name in TIME_UNITS and name.endswith(("second", "seconds")):
        return "time", name
    return name, unit


def first_rows(source: Source) -> Iterator[tuple[int, str, list[str]]]:
    """The number, delimiter and cells of each line that could head a table."""
    for number, line in enumerate(source.head[:_MOST_TITLE_LINES], 1):
        delimiter = max(_DELIMITERS, key=lambda delimiter: len(split(line, delimiter, number)))
        cells = split(line, delimiter, number)
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, delimiter, cells


@dataclass(frozen=True)
class Table:
    source: Source
    delimiter: str
    headings: list[str]
    #: The number of the last line before the rows.
    line: int
    #: The sample rate and the time of sample 0, where an oscilloscope's preamble gives them.
    rate: float | None = None
    start: Time = 0

    @classmethod
    def find(cls, source: Source, is_heading: Callable[[list[str]], bool]) -> Self | None:
        """The table under the first line that could head it, with any titles left out."""
        for number, delimiter, cells in first_rows(source):
            if is_heading([meaning(cell)[0] for cell in cells]):
                return cls(source, delimiter, cells, number)
        return None

    @cached_property
    def keys(self) -> list[str]:
        return [meaning(heading)[0] for heading in self.headings]

    @property
    def titles(self) -> str:
        return "\n".join(self.source.head[: self.line])

    @cached_property
    def opening(self) -> list[list[str]]:
        """The whole rows among the first lines, by which to judge what the columns hold."""
        lines = enumerate(self.source.head[self.line :], self.line + 1)
        rows = (split(line, self.delimiter, n) for n, line in lines if not line.startswith("; "))
        return [row for row in rows if any(row) and len(row) >= len(self.headings)]

    def require(self, *keys: str) -> None:
        for key in keys:
            if key not in self.keys:
                raise damaged(self.line, f"the table has no column {key!r}")
            if self.keys.count(key) > 1:
                raise damaged(self.line, f"the table has more than one column {key!r}")

    def cells(self, line: str, number: int) -> list[str] | None:
        """One for each heading, or None for a blank row."""
        cells, count = split(line, self.delimiter, number), len(self.headings)
        if not any(cells):
            return None
        if len(cells) < count or any(cells[count:]):
            raise damaged(number, f"it has {len(cells)} cells under {count} headings")
        return cells[:count]

    def rows(self) -> Iterator[tuple[int, dict[str, str]]]:
        """Each with its line's number, by `keys`."""
        keys = self.keys
        for number, line in self.source.lines():
            if number > self.line and (cells := self.cells(line, number)):
                yield number, dict(zip(keys, cells, strict=True))
