"""A table's times: in some unit, as ISO 8601 dates, or as the numbers of samples."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from decimal import Decimal
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

from lumatwin_model.time import MS, NS, PS, SECOND, US, Time

from .base import Hints, damaged, quote
from .sampling import require_rate, sample_clock
from .table import TIME_UNITS, Table, meaning, parse_number, parse_time

_WHOLE = re.compile(r"[-+]?[0-9]{1,20}")
_DATE = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)(?:[.,](\d{1,15}))? ?(Z|[-+][\d:]{2,5})?")
_EDGES_OF_A_BYTE = 18


class Clock(NamedTuple):
    #: None if each row is the next sample.
    column: int | None
    #: Takes a cell and the number of its line.
    time: Callable[[str, int], Time]
    #: What a step of 1 in the column is worth; None for dates.
    step: float | None
    #: The sample rate, if the file or the user gave one.
    rate: float | None = None


def time_column(table: Table) -> int | None:
    """By its name, or else by its unit, or else one that counts samples."""
    if "time" in table.keys:
        return table.keys.index("time")
    for n, heading in enumerate(table.headings):
        if meaning(heading)[1] in TIME_UNITS and table.keys[n] != "duration":
            return n
    for n, key in enumerate(table.keys):  # A channel, too, may be named SAMPLE.
        if key == "sample" and {row[n] for row in table.opening} - {"0", "1"}:
            return n
    return None


def read_clock(table: Table, column: int | None, hints: Hints, *, unit: str = "") -> Clock:
    """`unit` is the format's own, for a heading that names none."""
    found = re.search(r"(?i)sample ?rate:\s*([0-9]+(?:[.,][0-9]+)?[^\S\n]?\w*)", table.titles)
    stated = found[1].replace(",", ".") if found else None
    rate = require_rate(stated, hints) if stated else hints.rate or table.rate
    if column is None:
        return _counting(None, rate or require_rate(None, hints), table.start)

    heading, cells = table.headings[column], [row[column] for row in table.opening]
    name, spelt = meaning(heading)
    if cells and (date := _DATE.fullmatch(cells[0])):
        hints.note(f"times count from {date[1]}{date[3] or ''}")
        origin = _parse_date(0, cells[0], table.line + 1) // SECOND * SECOND
        return Clock(column, partial(_parse_date, origin), None, rate)
    if not (spelt := spelt or unit):
        if name == "sample" or (rate and not stated and all(map(_WHOLE.fullmatch, cells))):
            if not rate:
                cause = f"{quote(heading)} counts samples; give their rate, as in --rate 4MHz"
                raise damaged(table.line, cause)
            return _counting(column, rate, table.start)
        if rate and stated:  # sigrok counts in the largest unit that is no longer than a sample.
            size = next(size for size in (SECOND, MS, US, NS, PS) if size * rate <= SECOND)
            return Clock(column, partial(parse_time, unit=size), size, rate)
        found = re.search(r"(?i)horizontal units[^\w\n]+([a-z]+)", table.titles)
        spelt = found[1].lower() if found else _seconds_if_likely(table, heading, cells, hints)
    if spelt not in TIME_UNITS:
        raise damaged(table.line, f"{quote(spelt)} is not a unit of time")
    return Clock(column, partial(parse_time, unit=TIME_UNITS[spelt]), TIME_UNITS[spelt], rate)


def _seconds_if_likely(table: Table, heading: str, cells: list[str], hints: Hints) -> str:
    times = [time for time in map(parse_number, cells) if time is not None]
    steps = [later - time for time, later in pairwise(times) if later > time]
    if len(steps) >= _EDGES_OF_A_BYTE and 1000 * min(steps) >= 1:
        raise damaged(
            table.line,
            f"{quote(heading)} has no unit, and seconds would be too slow for a bus; write the "
            "unit into the heading, as in 'Time [us]', or give --rate if it counts samples",
        )
    hints.note(f"{quote(heading)} has no unit, and is taken to be in seconds")
    return "s"


def _counting(column: int | None, rate: float, start: Time) -> Clock:
    time_of = sample_clock(rate)

    def time(cell: str, line: int) -> Time:
        if _WHOLE.fullmatch(cell):
            return start + time_of(int(cell))
        # A spreadsheet may write 12.0 or 1.2E+01, but its 1.000 may be a thousand.
        number = None if re.search(r"[.,][0-9]{3}$", cell) else parse_number(cell)
        if number is None or number != int(number):
            raise damaged(line, f"{quote(cell)} is not the number of a sample")
        return start + time_of(int(number))

    return Clock(column, time, SECOND / rate, rate)


def _parse_date(origin: Time, cell: str, line: int) -> Time:
    if match := _DATE.fullmatch(cell):
        with suppress(ValueError):  # `datetime` would drop what is finer than a microsecond.
            fraction = round(Decimal(f"0.{match[2] or 0}") * SECOND)
            return _whole_seconds(match[1] + (match[3] or "")) * SECOND + fraction - origin
    raise damaged(line, f"{quote(cell)} is not a date and time like the first row's")


@lru_cache(maxsize=4)
def _whole_seconds(text: str) -> int:
    date = datetime.fromisoformat(text)
    return round(date.replace(tzinfo=date.tzinfo or UTC).timestamp())
