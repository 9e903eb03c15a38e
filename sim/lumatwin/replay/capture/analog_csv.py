"""Volts in CSV. One pass finds each channel's levels, and the later ones its edges."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise
from math import inf, isfinite, nan
from typing import NamedTuple

from lumatwin_model.time import NS, Time

from ...errors import InputError
from .base import Hints, Sampled, State, add_channel, damaged, quote
from .clock import Clock
from .sampling import resolution_at
from .table import Table, without_unit
from .thresholds import Event, Runt, Thresholds, Trigger, around, find_thresholds

#: PicoScope's marks for a voltage out of range, and the marks for no data.
_SPECIAL = {"∞": inf, "-∞": -inf, "": nan, "x": nan}
#: No pulse of I2C is shorter, so none can hide in a gap of this length.
_SHORTEST_PULSE = 260 * NS


class _Block(NamedTuple):
    lines: Sequence[int]
    times: Sequence[str]
    #: The same roughly, and from any origin.
    rough_times: list[float]
    volts: dict[int, list[float]]


def parse_volts(cell: str) -> float | None:
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return _SPECIAL.get(cell.lower().replace("−", "-"))


def read(table: Table, clock: Clock, columns: list[int], hints: Hints) -> Sampled:
    counts: dict[int, Counter[float]] = {n: Counter() for n in columns}
    steps = Counter[float]()
    last: list[float] = []
    for block in _blocks(table, clock, columns):
        for n, volts in block.volts.items():
            _tally(counts[n], Counter(volts))
        _tally(steps, Counter(b - a for a, b in pairwise(last + block.rough_times)))
        last = block.rough_times[-1:]

    thresholds = find_thresholds(counts)
    channels: dict[str, int] = {}
    analog = [n for n in columns if counts[n].keys() - {0.0, 1.0}]
    for n in columns:
        name, unit = without_unit(table.headings[n])
        name = name if unit.lower() in ("v", "mv") else table.headings[n]
        if hints.threshold is not None and n in analog:
            thresholds[n] = around(hints.threshold)
        if n not in thresholds:
            hints.note(
                f"the column {quote(name)} has no two clear levels, and is left out; "
                "--threshold overrides that"
            )
            continue
        add_channel(channels, name, n)
        fall, rise, _ = thresholds[n]
        if n in analog and isfinite(rise - fall):
            hints.note(f"{quote(name)} is low under {fall:.3g} V and high over {rise:.3g} V")
        elif n in analog:
            hints.note(f"{quote(name)} is {'low' if rise == inf else 'high'} throughout")

    resolution, longest_step = _spacing(steps) if analog else (None, inf)
    if clock.rate:
        resolution = resolution_at(clock.rate, NS)
    states = partial(_states, table, clock, thresholds, longest_step, hints)
    return Sampled(channels, states, partial(_place, table, clock), resolution, NS)


def _tally(total: Counter[float], more: Counter[float]) -> None:
    """To three digits, so that the count stays small however long the file is."""
    for value, count in more.items():
        if abs(value) < 1e30:  # Instruments write 9.9e37 for a value out of range.
            total[float(f"{value:.3g}") if abs(value) > 1e-6 else 0.0] += count


def _spacing(steps: Counter[float]) -> tuple[Time | None, float]:
    """The time between samples if they are regular, and the step beyond which rows are missing."""
    if not steps:
        return None, inf
    if 0 in steps:  # The times are rounded more coarsely than that.
        return max(round(max(steps)), 1), inf
    usual = steps.most_common(1)[0][0]
    regular = [step for step in steps if usual / 2.1 < step < 1.9 * usual]
    if sum(steps[step] for step in regular) < 0.98 * steps.total():
        return None, inf
    return max(round(max(regular)), 1), max(2.5 * usual, _SHORTEST_PULSE)


def _blocks(table: Table, clock: Clock, columns: list[int]) -> Iterator[_Block]:
    sample = 0
    scales = {n: without_unit(table.headings[n])[1].lower() == "mv" for n in columns}
    for number, lines in table.source.blocks():
        skipped = max(0, table.line + 1 - number)
        numbers, cells = _cells(table, lines[skipped:], number + skipped)
        if not numbers:
            continue
        times: Sequence[str]
        if clock.column is None:
            times = [str(n) for n in range(sample, sample + len(numbers))]
            sample += len(numbers)
        else:
            times = cells[clock.column]
        volts = {n: _volts(cells[n], numbers, n) for n in columns}
        volts |= {n: [volt / 1000 for volt in volts[n]] for n in columns if scales[n]}
        yield _Block(numbers, times, _rough_times(clock, times, numbers), volts)


def _cells(table: Table, lines: list[str], first: int) -> tuple[Sequence[int], list[Sequence[str]]]:
    """The numbers of the lines that are rows, and the cells of each column."""
    rows, count = [line.split(table.delimiter) for line in lines], len(table.headings)
    if len(widths := set(map(len, rows))) == 1 and widths.pop() >= count:
        cells: list[Sequence[str]] = list(zip(*rows, strict=True))
        beyond = "".join(map("".join, cells[count:]))
        if all(cells[count - 1]) and not beyond.strip() and '"' not in "".join(lines):
            return range(first, first + len(lines)), cells
    found = {n: row for n, line in enumerate(lines, first) if (row := table.cells(line, n))}
    return list(found), list(zip(*found.values(), strict=True))


def _volts(cells: Sequence[str], lines: Sequence[int], column: int) -> list[float]:
    with suppress(ValueError):
        return list(map(float, cells))
    volts = []
    for cell, line in zip(cells, lines, strict=True):
        if (volt := parse_volts(cell.strip())) is None:
            raise damaged(line, f"{quote(cell)} in column {column + 1} is not a voltage")
        volts.append(volt)
    return volts


def _rough_times(clock: Clock, cells: Sequence[str], lines: Sequence[int]) -> list[float]:
    if step := clock.step:
        with suppress(ValueError):
            times = [float(cell.replace(",", ".")) * step for cell in cells]
            if isfinite(sum(times)):
                return times
    origin = clock.time("0", 0) if step else 0
    return [clock.time(cell.strip(), n) - origin for cell, n in zip(cells, lines, strict=True)]


def _states(
    table: Table,
    clock: Clock,
    thresholds: dict[int, Thresholds],
    longest_step: float,
    hints: Hints,
    mask: int,
) -> Iterator[State]:
    triggers = {n: Trigger(thresholds[n]) for n in thresholds if mask >> n & 1}
    levels = _Levels(mask)
    told: Time | None = None
    end: Time | None = None
    last: list[float] = []
    for block in _blocks(table, clock, list(triggers)):
        gaps, last = _gaps(block, last, longest_step), block.rough_times[-1:]
        events = _events(block, triggers, gaps)
        for row in sorted({*events, *gaps, *[0] * (end is None)}):
            line, before = block.lines[row], levels.state
            time = clock.time(block.times[row].strip(), line)
            if row in gaps:
                hints.note("rows are missing between some times, and a message ends at each gap")
                levels.unknown = mask
                yield time - 1, *(before := levels.state)
            for n, event in events.get(row, ()):
                if not isinstance(event, Runt):
                    levels.change(n, event, block.rough_times[row])
                elif not levels.excuse(n, event):
                    raise _doubtful(line, table.headings[n], thresholds[n])
            if told is None or levels.state != before:
                if time == told:
                    raise damaged(line, "two changes have one time; were the times rounded?")
                yield (told := time), *levels.state
        end = clock.time(block.times[-1].strip(), block.lines[-1])
    if end is not None:
        yield end, *levels.state


class _Levels:
    def __init__(self, mask: int) -> None:
        self.high, self.unknown = 0, mask
        self._edges = Counter[int]()
        self._since: dict[int, float] = {}

    @property
    def state(self) -> tuple[int, int]:
        return self.high, self.unknown

    def change(self, channel: int, level: bool | None, time: float) -> None:
        bit = 1 << channel
        if level is None:
            self.unknown |= bit
        else:
            self.high, self.unknown = self.high & ~bit | level << channel, self.unknown & ~bit
        self._edges[channel] += 1
        self._since[channel] = time

    def excuse(self, channel: int, runt: Runt) -> bool:
        """Data may do anything while its clock is low, and does as SDA changes hands."""
        return any(
            edges > self._edges[channel] and not self.high >> n & 1 and self._since[n] <= runt.began
            for n, edges in self._edges.items()
        )


def _doubtful(line: int, name: str, thresholds: Thresholds) -> InputError:
    return damaged(
        line,
        f"{quote(name)} has had a pulse that is neither low nor high; give the voltage that parts "
        f"the two, as in --threshold {(thresholds.fall + thresholds.rise) / 2:.2g}V",
    )


def _events(
    block: _Block, triggers: dict[int, Trigger], gaps: list[int]
) -> dict[int, list[tuple[int, Event]]]:
    """What happens to which channel, by row."""
    events: dict[int, list[tuple[int, Event]]] = {}
    for first, stop in pairwise([0, *gaps, len(block.lines)]):
        for n, trigger in triggers.items():
            for row, event in trigger.follow(block.rough_times, block.volts[n], range(first, stop)):
                events.setdefault(row, []).append((n, event))
            if stop < len(block.lines):
                trigger.level = None
    return events


def _gaps(block: _Block, last: list[float], longest_step: float) -> list[int]:
    """The rows that follow missing ones. `last` has the time of the row before the block."""
    steps = enumerate(pairwise(last + block.rough_times), 1 - len(last))
    odd = [(row, b - a) for row, (a, b) in steps if not 0 <= b - a <= longest_step]
    for row, step in odd:
        if step < 0:
            raise damaged(block.lines[row], f"the time goes back to {block.times[row].strip()}")
    return [row for row, _ in odd]


def _place(table: Table, clock: Clock, time: Time) -> str:
    return next(
        f"line {line}"
        for block in _blocks(table, clock, [])
        for cell, line in zip(block.times, block.lines, strict=True)
        if clock.time(cell.strip(), line) > time
    )
