"""Traces over a run of any length, in a fixed amount of memory.

A track keeps every change for as long as its budget lasts. For the whole run it keeps cells with
each trace's lowest, highest and mean value, and merges them as the run grows.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeAlias

from lumatwin_model.time import NS, US, Time, to_seconds

from ...engines.waveform import Waveform

Row: TypeAlias = tuple[float, ...]
_MOST_WAITING = 1000


@dataclass
class _Cell:
    start: Time
    end: Time
    lowest: Sequence[float]
    highest: Sequence[float]
    integral: Sequence[float]

    def absorb(self, later: "_Cell") -> None:
        self.end = later.end
        self.lowest = list(map(min, self.lowest, later.lowest))
        self.highest = list(map(max, self.highest, later.highest))
        self.integral = [a + b for a, b in zip(self.integral, later.integral, strict=True)]


class Track:
    def __init__(self, names: Iterable[str], *, budget: int) -> None:
        """`budget` is about how many numbers the report may spend on this track."""
        self.names = list(names)
        self._most_cells = max(8, min(2000, budget // 2 // (3 * len(self.names) + 1)))
        self._width = 1 * US
        self._cells: list[_Cell] = []
        self._open: dict[Row, Time] = {}
        self._opened = self._now = 0
        self._waiting: list[tuple[Time, Waveform, Mapping[int, Row]]] = []

        self._exact_budget = budget // 2
        self._exact: list[tuple[Time, int]] = []
        self._exact_until: Time | None = None
        self._rows: dict[Row, int] = {}

    def add(self, end: Time, waveform: Waveform, rows: Mapping[int, Row]) -> None:
        """Take the time from the last `end` to this one, with a row for each of its states."""
        if len(rows) > 1 and len({*rows.values()}) == 1:
            waveform = Waveform(next(iter(rows)))
        self._waiting.append((end, waveform, rows))
        if len(self._waiting) >= _MOST_WAITING:
            self._take_waiting()

    def _take_waiting(self) -> None:
        """Together, so that no cells are made for pulses that are too many to keep."""
        waiting, self._waiting = self._waiting, []
        bounds = pairwise([self._now, *(end for end, _, _ in waiting)])
        trains = [
            (end - start, period)
            for (start, end), (_, waveform, _) in zip(bounds, waiting, strict=True)
            if (period := _longest_period(waveform))
        ]
        while (
            sum(time // period for time, period in trains if period > self._width)
            > self._most_cells
        ):
            self._widen()
        for each in waiting:
            self._take(*each)

    def _take(self, end: Time, waveform: Waveform, rows: Mapping[int, Row]) -> None:
        start = self._now
        for time, state in waveform.instants(start, end) if self._exact_until is None else ():
            self._add_exact(time, rows[state])
            if self._exact_until is not None:
                break

        if _longest_period(waveform) > self._width:
            for (since, state), (until, _) in pairwise([*waveform.instants(start, end), (end, 0)]):
                self._add_coarse(until, {rows[state]: until - since})
        else:
            dwell: dict[Row, Time] = {}
            for state, time in waveform.dwell(start, end).items():
                dwell[rows[state]] = dwell.get(rows[state], 0) + time
            self._add_coarse(end, dwell)

    def _add_exact(self, time: Time, row: Row) -> None:
        if self._exact and self._exact[-1][1] == self._rows.get(row):
            return
        self._exact_budget -= 2 + len(row) * (row not in self._rows)
        if self._exact_budget < 0:
            self._exact_until = time
        else:
            self._exact.append((time, self._rows.setdefault(row, len(self._rows))))

    def _add_coarse(self, end: Time, dwell: Mapping[Row, Time]) -> None:
        if end - self._now >= self._width:
            self._close()
        for row, time in dwell.items():
            self._open[row] = self._open.get(row, 0) + time
        self._now = end
        if end - self._opened >= self._width:
            self._close()

    def _close(self) -> None:
        if not self._open:
            return
        columns, times = list(zip(*self._open, strict=True)), self._open.values()
        integrals = [sum(x * time for x, time in zip(c, times, strict=True)) for c in columns]
        lowest, highest = list(map(min, columns)), list(map(max, columns))
        self._cells.append(_Cell(self._opened, self._now, lowest, highest, integrals))
        self._opened, self._open = self._now, {}

        while len(self._cells) > self._most_cells:
            self._widen()

    def _widen(self) -> None:
        self._width *= 2
        cells, self._cells = self._cells[1:], self._cells[:1]
        for cell in cells:
            if cell.end - self._cells[-1].start <= 2 * self._width:
                self._cells[-1].absorb(cell)
            else:
                self._cells.append(cell)

    def column(self, name: str) -> dict[str, list[float]]:
        """One trace, for the page."""
        self._take_waiting()
        self._close()
        n = self.names.index(name)
        return {
            "lowest": [_short(cell.lowest[n]) for cell in self._cells],
            "highest": [_short(cell.highest[n]) for cell in self._cells],
            "mean": [_short(cell.integral[n] / (cell.end - cell.start)) for cell in self._cells],
            "rows": [_short(row[n]) for row in self._rows],
        }

    def times(self) -> dict[str, Any]:
        """What all the columns share. The exact changes go by the nanoseconds between them."""
        self._take_waiting()
        self._close()
        moments = [0, *(time // NS for time, _ in self._exact)]
        return {
            "cells": [round(to_seconds(cell.start), 9) for cell in self._cells],
            "gaps": [later - earlier for earlier, later in pairwise(moments)],
            "rows": [row for _, row in self._exact],
            "exactUntil": to_seconds(self._now if self._exact_until is None else self._exact_until),
        }


def _longest_period(waveform: Waveform) -> Time:
    return max(wave.period for wave, _ in waveform.pulses) if waveform.pulses else 0


def _short(value: float) -> float:
    return float(f"{value:.4g}") or 0
