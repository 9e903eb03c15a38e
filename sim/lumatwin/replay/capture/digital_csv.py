"""Levels in CSV: sigrok's row for each sample, or Saleae's row for each change."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby, islice

from lumatwin_model.time import MS, NS, PS, SECOND, US, Time

from .base import MOST_CHANNELS, Hints, Sampled, State, add_channel, damaged, quote
from .sampling import require_rate, resolution_at, sample_at, sample_clock
from .table import Table, parse_time, split

_TIME = re.compile(r"time(?:stamp)? ?(?:[\[(](\w+)[\])])?|(\w*seconds)", re.IGNORECASE)
_UNITS = {
    **dict.fromkeys(("s", "seconds"), SECOND),
    **dict.fromkeys(("ms", "milliseconds"), MS),
    **dict.fromkeys(("us", "µs", "microseconds"), US),
    **dict.fromkeys(("ns", "nanoseconds"), NS),
    **dict.fromkeys(("ps", "picoseconds"), PS),
}
_LEVELS = {"0": (0, 0), "1": (1, 0), "x": (0, 1), "X": (0, 1), "z": (1, 0), "Z": (1, 0)}


def is_heading(cells: list[str]) -> bool:
    """Rows of levels count too, since sigrok can leave the headings out."""
    if len(cells) < 2 or not all(cells) or cells[0].startswith((";", "#")):
        return False
    return (
        any(map(_TIME.fullmatch, cells))
        or "logic" in cells
        or {"scl", "sda"} <= set(cells)
        or (set(cells) <= {"0", "1"} and len(set(cells)) < len(cells))
    )


def read(table: Table, hints: Hints) -> Sampled:
    titles = "\n".join(table.source.head[: table.line - 1])
    stated = re.search(r"(?i)samplerate:\s*([0-9]+(?:[.,][0-9]+)?[^\S\n]?\w*)", titles)
    table, names = _with_names(table, titles)
    if len(names) > MOST_CHANNELS:
        raise damaged(table.line, f"that is more than the limit of {MOST_CHANNELS} channels")
    clocks = {n: match for n, name in enumerate(names) if (match := _TIME.fullmatch(name))}
    rows = (split(line, table.delimiter) for line in table.source.head[table.line :][:20])
    opening = [row for row in rows if any(row) and len(row) >= len(names)]
    channels: dict[str, int] = {}
    for n, name in enumerate(names):
        if n in clocks:
            continue
        if 2 * sum(row[n] in _LEVELS for row in opening) >= len(opening):
            add_channel(channels, name, n)
        else:
            hints.note(f"the column {quote(name)} holds no logic levels, and is left out")

    rate = None
    if stated or hints.rate or not clocks:
        rate = require_rate(stated[1].replace(",", ".") if stated else None, hints)
    if rate and not clocks:
        samples = partial(_samples, table, sample_clock(rate))
        return Sampled(
            channels, samples, partial(_place_of_sample, table, rate), resolution_at(rate)
        )

    column, match = min(clocks.items())
    if spelt := match[1] or match[2]:
        if (unit := _UNITS.get(spelt.lower())) is None:
            raise damaged(table.line, f"{quote(spelt)} is not a unit of time")
    elif rate and stated:  # sigrok counts in the largest unit that is no longer than a sample.
        unit = next(unit for unit in (SECOND, MS, US, NS, PS) if unit * rate <= SECOND)
    else:
        unit = SECOND
    states = partial(_changes, table, column, unit)
    place = partial(_place_of_change, table, column, unit)
    return Sampled(channels, states, place, resolution_at(rate, NS) if rate else None, NS)


def _with_names(table: Table, titles: str) -> tuple[Table, list[str]]:
    names = list(table.headings)
    if set(names) <= {"0", "1"}:
        # What was found is a row of samples. Any line of text right above it holds the names.
        above = [line for line in table.source.head[: table.line - 1] if line.strip(",;\t ")]
        cells = above[-1].replace('"', "").split(table.delimiter) if above else []
        named = len(cells) == len(names) and not cells[0].startswith((";", "#"))
        names = [cell.strip() for cell in cells] if named else ["logic"] * len(names)
        table = replace(table, line=table.line - 1)

    unnamed = [n for n, name in enumerate(names) if name.lower() == "logic"]
    listed = re.search(r"(?i)channels \([0-9]+/[0-9]+\):(.*)", titles)
    given = [name.strip(' "') for name in re.split("[,;\t]", listed[1])] if listed else []
    given = list(filter(None, given))
    if len(given) == len(names) - any(map(_TIME.fullmatch, names)):  # Analog ones among them.
        given = [given[n - len(names)] for n in unnamed]
    else:
        given = [f"D{n}" for n in range(len(unnamed))]
    for n, name in zip(unnamed, given, strict=True):
        names[n] = name
    return table, names


def _levels(cells: Sequence[str], columns: Sequence[int], number: int) -> tuple[int, int]:
    high = unknown = 0
    for n in columns:
        if (level := _LEVELS.get(cells[n])) is None:
            raise damaged(number, f"{quote(cells[n])} in column {n + 1} is not 0, 1 or X")
        high |= level[0] << n
        unknown |= level[1] << n
    return high, unknown


def _columns(mask: int) -> list[int]:
    return [n for n in range(mask.bit_length()) if mask >> n & 1]


def _samples(table: Table, time_of: Callable[[int], Time], mask: int) -> Iterator[State]:
    columns, sample, told = _columns(mask), 0, None
    known: dict[str, tuple[int, int] | None] = {}
    for number, block in table.source.blocks():
        known.clear()
        skipped = max(0, table.line + 1 - number)
        number += skipped
        for line, run in groupby(block[skipped:]):
            if line not in known:
                cells = None if line.startswith("; ") else table.cells(line, number)
                known[line] = _levels(cells, columns, number) if cells else None
            length = len(list(run))
            if levels := known[line]:
                if levels != told:
                    yield time_of(sample), *(told := levels)
                sample += length
            number += length
    if told:
        yield time_of(sample), *told


def _changes(table: Table, column: int, unit: Time, mask: int) -> Iterator[State]:
    columns, time, levels, told = _columns(mask), None, (0, 0), None
    for number, line in table.source.lines():
        if number > table.line and (cells := table.cells(line, number)):
            later = parse_time(cells[column], number, unit)
            if time is not None and later < time:
                raise damaged(number, f"the time goes back to {cells[column]}")
            now = _levels(cells, columns, number)
            if later == time and now != levels:
                raise damaged(number, "two changes have one time; were the times rounded?")
            time, levels = later, now
            if levels != told:
                yield time, *(told := levels)
    if time is not None:
        yield time, *levels


def _place_of_sample(table: Table, rate: float, time: Time) -> str:
    numbers = (
        number
        for number, line in table.source.lines()
        if number > table.line and not line.startswith("; ") and table.cells(line, number)
    )
    return f"line {next(islice(numbers, sample_at(time, rate), None))}"


def _place_of_change(table: Table, column: int, unit: Time, time: Time) -> str:
    return next(
        f"line {number}"
        for number, line in table.source.lines()
        if number > table.line
        and (cells := table.cells(line, number))
        and parse_time(cells[column], number, unit) > time
    )
