"""report.html: one page that needs no network, and whose size does not grow with the run."""

import re
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TextIO

from lumatwin_model.analog import OperatingPoint
from lumatwin_model.part import Chip
from lumatwin_model.time import Time, to_seconds

from ...analog.loop import AnalogLoop
from ...engines.waveform import Waveform
from ...errors import shortened
from ...findings import Findings
from ..pages import find_uplot, render
from ..quantities import UNITS, board_quantities, chip_quantities
from ..summary import Summary, Table, name_range, summary_tables
from ..tap import Stretch
from .leds import leds_of
from .registers import layout
from .track import Row, Track
from .traffic import Traffic

#: Numbers for all the traces together. At up to 9 bytes each they leave room within 5 MB.
_BUDGET = 400_000
_MOST_FINDINGS = 200
_SERIAL_LINES_AT_EACH_END, _SERIAL_LINE_LENGTH = 250, 200


class Listing(NamedTuple):
    """A table that a host adds. Each row begins with a time, which leads to the timeline."""

    title: str
    headings: Sequence[str]
    rows: Iterable[tuple[Time, Sequence[str]]]
    left_out: int = 0


class Report:
    def __init__(self, loop: AnalogLoop, findings: Findings) -> None:
        self._loop, self._findings = loop, findings
        find_uplot()  # Now, and not after a long run.
        #: What a host has to add: before a passing verdict, to the notes, and as tables.
        self.outcome = ""
        #: False if nothing could have failed, so that the page must not say PASS.
        self.checked = True
        self.remarks: Sequence[str] = ()
        self.listings: Sequence[Listing] = ()
        self.serial: Sequence[tuple[Time, str]] = ()
        self._traffic = Traffic(loop.chips)
        self._shorts: dict[str, list[tuple[float, Sequence[str]]]] = {n: [] for n in loop.circuits}
        self._summaries = [Summary(circuit) for circuit in loop.circuits.values()]
        budget = _BUDGET // (len(loop.circuits) + 1)
        self._tracks = {
            name: Track(chip_quantities(circuit.point), budget=budget)
            for name, circuit in loop.circuits.items()
        }
        slow = board_quantities(loop)
        self._slow = Track(
            (f"{scope}.{name}" for scope in slow for name in slow[scope]), budget=budget
        )
        self._slow_row: Row = (0,) * len(self._slow.names)
        self._slow_since = 0
        self._row = lru_cache(maxsize=256)(_chip_row)

    def take(self, stretch: Stretch) -> None:
        self._traffic.take(stretch.changes)
        for (name, segments), summary in zip(
            stretch.segments.items(), self._summaries, strict=True
        ):
            track = self._tracks[name]
            for segment in segments:
                summary.take(segment)
                rows = {state: self._row(segment.points[state]) for state in segment.dwell}
                track.add(segment.end, segment.waveform, rows)
            for _, quantities in stretch.updates:
                summary.take_junction(quantities[name]["junction_temperature"])
        for time, name, pins in stretch.shorts:
            self._shorts[name].append((to_seconds(time), pins))
        for time, quantities in stretch.updates:
            self._hold_slow_row(time)
            self._slow_row = tuple(x for values in quantities.values() for x in values.values())

    def _hold_slow_row(self, until: Time) -> None:
        if until > self._slow_since:
            self._slow.add(until, Waveform(0), {0: self._slow_row})
        self._slow_since = until

    def tables(self) -> list[Table]:
        return summary_tables(self._summaries)

    def notes(self) -> list[str]:
        circuits = self._loop.circuits.items()
        return [
            f"{name}: {note}" for name, circuit in circuits for note in circuit.companion.notes()
        ]

    def write(self, file: TextIO, *, title: str, passed: bool, verdict: str) -> None:
        self._hold_slow_row(self._loop.now)
        tracks, found = {"": self._slow, **self._tracks}, self._findings
        kept = _SERIAL_LINES_AT_EACH_END
        serial = [
            (time, shortened(line, _SERIAL_LINE_LENGTH))
            for time, line in (*self.serial[:kept], *self.serial[kept:][-kept:])
        ]
        page = render(
            __package__,
            title=title,
            passed=passed,
            unchecked=not self.checked,
            verdict=(f"{self.outcome}; " * bool(passed and self.outcome) + verdict)[:2000],
            findings=[
                (kind, log.in_order()[:_MOST_FINDINGS], log.count)
                for kind, log in (("warnings", found.warnings), ("advice", found.advice))
            ],
            notes=[*self.remarks, *self.notes()],
            listings=self.listings,
            serial=(serial[:kept], len(self.serial) - len(serial), serial[kept:]),
            tables=self.tables(),
            traffic=self._traffic,
            data={
                "duration": to_seconds(self._loop.now),
                "tracks": {name: track.times() for name, track in tracks.items()},
                "lanes": self._slow_lanes(""),
                "chips": [self._chip(chip) for chip in self._loop.chips],
                "layouts": {chip.part.name: layout(chip.part) for chip in self._loop.chips},
            },
        )
        file.write(page)

    def _slow_lanes(self, scope: str) -> list[dict[str, Any]]:
        names = [name for name in self._slow.names if name.rpartition(".")[0] == scope]
        return [_lane("", [name.rpartition(".")[2]], self._slow.column(name)) for name in names]

    def _chip(self, chip: Chip) -> dict[str, Any]:
        track, colours = self._tracks[chip.name], self._loop.colours.get(chip.name, {})
        groups: list[tuple[list[str], dict[str, list[float]]]] = []
        for name in track.names:
            column = track.column(name)
            if groups and groups[-1][1] == column and _kind(groups[-1][0][0]) == _kind(name):
                groups[-1][0].append(name)
            else:
                groups.append(([name], column))
        lanes = [_lane(chip.name, names, column, colours) for names, column in groups]
        history = self._traffic.registers.get(chip.name)
        return {
            "name": chip.name,
            "part": chip.part.name,
            "lanes": lanes + self._slow_lanes(chip.name),
            "leds": [*leds_of(self._loop.settings[chip.name], colours)],
            "shorts": self._shorts[chip.name],
            "registers": history and history.for_page(),
        }


def _chip_row(point: OperatingPoint) -> Row:
    return tuple(chip_quantities(point).values())


def _kind(name: str) -> str:
    return re.sub(r"\d", "", name)


def _lane(
    track: str, names: list[str], column: dict[str, list[float]], leds: Collection[str] = ()
) -> dict[str, Any]:
    """Like-named traces that were the same throughout share a lane."""
    quantity = names[0].rpartition("_")[2]
    owners = [name.rpartition("_")[0] for name in names]
    return {
        "track": track,
        "title": f"{name_range(owners)} {quantity}".strip(),
        "leds": [pin for pin in owners if pin in leds and quantity == "current"],
        "unit": UNITS[quantity],
        **column,
    }
