"""Levels in CSV: sigrok's row for each sample, or Saleae's row for each change."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby, islice, pairwise
from operator import itemgetter

from lumatwin_model.time import NS, Time

from . import analog_csv, preambles
from .base import MOST_CHANNELS, Hints, Sampled, Source, State, add_channel, damaged, quote
from .clock import Clock, read_clock, time_column
from .sampling import resolution_at, sample_at, sample_clock
from .table import TIME_UNITS, Table, first_rows, meaning, parse_number

_LEVELS = {"0": (0, 0), "1": (1, 0), "x": (0, 1), "X": (0, 1), "z": (1, 0), "Z": (1, 0)}
_ROWS_TO_JUDGE_BY = 20
_MOST_REMEMBERED = 256
_ILA_HEADINGS = ["Sample in Buffer", "Sample in Window"]


def find(source: Source) -> Table | None:
    """A table of levels or of volts."""
    if table := preambles.find(source):
        return table
    for number, delimiter, cells in first_rows(source):
        if _is_heading(cells):
            return Table(source, delimiter, cells, number)
    return None


def _is_heading(cells: list[str]) -> bool:
    """Rows of levels count too, since sigrok can leave the headings out."""
    if sum(map(bool, cells)) < 2 or cells[0].startswith((";", "#")):
        return False
    names, units = zip(*map(meaning, cells), strict=True)
    if any(re.search(r"[0-9]:[0-9]{2}:", cell) for cell in cells):  # A preamble's time of day.
        return False
    return (
        bool({"time", "logic"} & set(names))
        or ((names[0] == "sample" or units[0] in TIME_UNITS) and not _is_setting(cells))
        or {"scl", "sda"} <= set(names)
        or cells[: len(_ILA_HEADINGS)] == _ILA_HEADINGS
        or (set(cells) <= {"0", "1"} and len(set(cells)) < len(cells))
    )


def _is_setting(cells: list[str]) -> bool:
    """Such as `Samples,1000` or `Delay (s),0`."""
    return len(set(cells[1:])) == 1 and parse_number(cells[1]) is not None


def read(table: Table, hints: Hints) -> Sampled:
    analyser = table.headings[: len(_ILA_HEADINGS)] != _ILA_HEADINGS
    table = _with_names(table) if analyser else _from_ila(table)
    if len(table.headings) > MOST_CHANNELS:
        raise damaged(table.line, f"that is more than the limit of {MOST_CHANNELS} channels")
    column = time_column(table)
    logic, volts, others = _sort_columns(table, column)
    if column is None:
        _check_rows_are_samples(table, volts, hints)
    clock = read_clock(table, column, hints)
    # A bus idles high, so two such channels of logic may be one, and the volts something else.
    raised = sum(any(row[n] == "1" for row in table.opening) for n in logic)
    analog = bool(volts) and raised < 2
    for n in others if analog else sorted(others + volts):
        hints.note(f"the column {quote(table.headings[n])} holds no logic levels, and is left out")
    if analog:
        return analog_csv.read(table, clock, sorted(logic + volts), hints)

    channels: dict[str, int] = {}
    for n in logic:
        add_channel(channels, table.headings[n], n)
    if column is not None:
        resolution = resolution_at(clock.rate, NS) if clock.rate else None
        place = partial(_place_of_change, table, column, clock)
        changes = partial(_changes, table, column, clock)
        return Sampled(channels, changes, place, resolution, NS, analyser)
    assert clock.rate  # `read_clock` asks for one.
    samples = partial(_samples, table, sample_clock(clock.rate))
    place = partial(_place_of_sample, table, clock.rate)
    return Sampled(channels, samples, place, resolution_at(clock.rate))


def _sort_columns(table: Table, clock: int | None) -> tuple[list[int], list[int], list[int]]:
    """Those of logic levels, those of other numbers, and the rest, by what most rows have."""
    logic, volts, others = list[int](), list[int](), list[int]()
    for n, key in enumerate(table.keys):
        cells = [row[n] for row in table.opening if row[n]]
        if key == "time" and clock is not None and meaning(table.headings[n])[1]:
            _check_same_times(table, clock, n)
        if n == clock or key in ("", "time") or (key == "sample" and set(cells) - {"0", "1"}):
            continue
        strange = [cell for cell in cells if cell not in _LEVELS]
        numbers = sum(analog_csv.parse_volts(cell) is not None for cell in strange[:50])
        if 2 * numbers > len(strange[:50]) and (len(strange) > 2 or len(strange) == len(cells)):
            volts.append(n)
        elif 2 * len(strange) <= len(cells) and (cells or not table.opening):
            logic.append(n)
        else:
            others.append(n)
    return logic, volts, others


def _check_same_times(table: Table, clock: int, other: int) -> None:
    """Some oscilloscopes give each channel a column of times."""
    if table.headings[other] == table.headings[clock] and any(
        row[other] != row[clock] for row in table.opening
    ):
        raise damaged(
            table.line + 1,
            f"columns {clock + 1} and {other + 1} have different times; "
            "save all channels from one acquisition",
        )


def _check_rows_are_samples(table: Table, numbers: list[int], hints: Hints) -> None:
    rows = table.opening
    for n in numbers:
        values = [value for row in rows if (value := parse_number(row[n])) is not None]
        steps = {later - value for value, later in pairwise(values)}
        if len(values) > 2 and min(steps) > 0 and steps != {1}:
            raise damaged(
                table.line,
                f"the column {quote(table.headings[n])} rises like a time; head it with its "
                "unit, as in 'Time [us]', or with 'Sample' if it counts samples",
            )
    if len(rows) > _ROWS_TO_JUDGE_BY and all(row != later for row, later in pairwise(rows)):
        hints.note(
            "each row is taken for a sample, though none repeats the one before it; "
            "if they are changes, export them with their times"
        )


def _from_ila(table: Table) -> Table:
    """Vivado's, whose probes are a design's inner signals. A row of radixes may come first."""
    has_radixes = any(row[0].startswith("Radix") for row in table.opening[:1])
    headings = ["Sample", "", *table.headings[len(_ILA_HEADINGS) :]]
    return replace(table, headings=headings, line=table.line + has_radixes)


def _with_names(table: Table) -> Table:
    names, titles = list(table.headings), table.titles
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
    if len(given) == len(names) - ("time" in table.keys):  # Analog ones among them.
        given = [given[n - len(names)] for n in unnamed]
    else:
        given = [f"D{n}" for n in range(len(unnamed))]
    for n, name in zip(unnamed, given, strict=True):
        names[n] = name
    return replace(table, headings=names)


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


def _changes(table: Table, column: int, clock: Clock, mask: int) -> Iterator[State]:
    columns, time, levels, told = _columns(mask), None, (0, 0), None
    parse_time, chosen = clock.time, itemgetter(*columns or [column])
    known: dict[object, tuple[int, int]] = {}
    for number, line in table.source.lines():
        if number > table.line and (cells := table.cells(line, number)):
            later = parse_time(cells[column], number)
            if time is not None and later < time:
                raise damaged(number, f"the time goes back to {cells[column]}")
            if (now := known.get(key := chosen(cells))) is None:
                if len(known) > _MOST_REMEMBERED:
                    known.clear()
                now = known[key] = _levels(cells, columns, number)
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


def _place_of_change(table: Table, column: int, clock: Clock, time: Time) -> str:
    return next(
        f"line {number}"
        for number, line in table.source.lines()
        if number > table.line
        and (cells := table.cells(line, number))
        and clock.time(cells[column], number) > time
    )
