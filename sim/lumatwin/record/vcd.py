"""A VCD of the board: pins by their datasheet names, and analog values as real signals.

The text of a change of state is made once, and steady PWM repeats it with new times. No library's
call for each change can match that, when nine pins switch 40,000 times a second.
"""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple, TextIO

from lumatwin_model.analog import OperatingPoint
from lumatwin_model.bus.wires import SCL, SDA, Change
from lumatwin_model.part import Chip
from lumatwin_model.time import NS, PS, Time

from ..analog.circuit import Circuit, Segment
from ..analog.loop import AnalogLoop
from ..engines.edges import MOVES, Edges
from .quantities import board_quantities, chip_quantities
from .tap import Stretch

# PulseView makes one sample of every unit, so a finer one would cost it gigabytes a second. It
# also gives up at a vector, so each logic signal is one bit.
_UNIT = 10 * NS
#: The most periods of any PWM to hold in memory as text.
_MOST_PERIODS = 10_000


class _Text(NamedTuple):
    """Pieces of the file in order of time, each with its time in units."""

    stamps: list[int]
    pieces: list[str]

    def add(self, time: Time, piece: str) -> None:
        if piece:
            self.stamps.append(time // _UNIT)
            self.pieces.append(piece)


class _Variables:
    """Variables that are set together, and that remember what the file last said of them."""

    def __init__(self, wires: Sequence[str], reals: Sequence[str], numbers: Iterator[int]) -> None:
        self._wires = {name: f"v{next(numbers):x}" for name in wires}
        self._reals = {name: f"v{next(numbers):x}" for name in reals}
        self._written = ("",) * (len(wires) + len(reals))

    def declare(self) -> str:
        return "".join(
            f"$var {kind} {code} {name} $end\n"
            for kind, codes in (("wire 1", self._wires), ("real 64", self._reals))
            for name, code in codes.items()
        )

    def lines(self, levels: Sequence[int | str], values: Sequence[float]) -> tuple[str, ...]:
        return (
            *(f"{level}{code}\n" for level, code in zip(levels, self._wires.values(), strict=True)),
            *(f"r{x:.6g} {code}\n" for x, code in zip(values, self._reals.values(), strict=True)),
        )

    def line(self, wire: str, level: int) -> str:
        return f"{level}{self._wires[wire]}\n"

    def news(self, lines: tuple[str, ...]) -> str:
        written, self._written = self._written, lines
        return "".join([new for old, new in zip(written, lines, strict=True) if old != new])


class _Bus:
    """SCL and SDA, and the pins that can leave them for MicroWire, as their chips see them."""

    def __init__(self, chips: Sequence[Chip], numbers: Iterator[int]) -> None:
        self.variables = _Variables([SCL, SDA], (), numbers)
        self._levels = {SCL: 1, SDA: 1}
        #: The text of each of `MOVES`, until a chip's input changes.
        self._moves: list[str] = []
        self._chips = {chip.name: chip for chip in chips if chip.pinout.microwire}
        self._values = {name: chip.initial_values for name, chip in self._chips.items()}
        self._pins = {
            name: {i2c.scl: SCL, i2c.sda: SDA} if (i2c := chip.pinout.i2c) else {}
            for name, chip in self._chips.items()
        }
        self.shared = {
            name: _Variables([pin.name for pin in pins], (), numbers)
            for name, pins in self._pins.items()
        }

    def news(self) -> str:
        news = self.variables.news(self.variables.lines([*self._levels.values()], ()))
        for name, variables in self.shared.items():
            values = self._values[name]
            on_bus = self._chips[name].pinout.is_on_i2c(values)
            pins = self._pins[name].items()
            levels = [self._levels[line] if on_bus else pin.level(values) for pin, line in pins]
            news += variables.news(variables.lines(levels, ()))
        return news

    def change(self, chip: str, signal: str, value: int) -> str:
        if not chip:
            self._levels[signal] = value
        elif chip in self._values:
            self._values[chip][signal] = value
            self._moves = []
        else:
            return ""
        return self.news()

    def add_edges(self, text: _Text, edges: Edges) -> None:
        moves = self._moves = self._moves or [self._move(*move) for move in MOVES]
        codes, unit = edges.codes, _UNIT // PS
        text.stamps.extend([time // unit for time in edges.picoseconds()])
        text.pieces.extend([moves[code] for code in codes])
        self._levels = edges.levels_after(self._levels)
        self.news()  # The file has said so already.

    def _move(self, line: str, level: int) -> str:
        return self.variables.line(line, level) + "".join(
            variables.line(pin.name, level)
            for name, variables in self.shared.items()
            for pin, joined_to in self._pins[name].items()
            if joined_to == line and self._chips[name].pinout.is_on_i2c(self._values[name])
        )


class _ChipScope:
    def __init__(self, circuit: Circuit, numbers: Iterator[int]) -> None:
        self._pins, self._unpack = circuit.chip.pinout.pins, circuit.packing.unpack
        self._values = circuit.chip.initial_values
        self._shown: tuple[int, OperatingPoint] | None = None
        self._lines: dict[tuple[int, OperatingPoint], tuple[str, ...]] = {}
        wires = [pin.name for pin in self._pins]
        self.variables = _Variables(wires, list(chip_quantities(circuit.point)), numbers)
        #: What has yet to be written.
        self.segments: deque[Segment] = deque()
        self.inputs: deque[tuple[Time, str, int]] = deque()
        self._now = 0

    def text(self, end: Time) -> _Text:
        text = _Text([], [])
        while self.inputs and self.inputs[0][0] <= end:
            time, signal, value = self.inputs.popleft()
            self._add_outputs(text, time)
            self._values[signal] = value
            self._lines.clear()
            text.add(time, self._show(*self._shown) if self._shown else "")
        self._add_outputs(text, end)
        return text

    def _add_outputs(self, text: _Text, until: Time) -> None:
        while self._now < until and self.segments:
            segment = self.segments[0]
            start, end = self._now, min(until, segment.end)
            if end == segment.end:
                self.segments.popleft()
            self._now = end
            period = segment.waveform.period
            # The first period follows on from what came before. The others are all alike.
            if segment.waveform.pulses and (repeats := (end - start) // period - 1) > 1:
                for time, piece in self._pieces(segment, start, start + period):
                    text.add(time, piece)
                cycle = self._pieces(segment, start + period, start + 2 * period)
                _add_repeats(text, [each for each in cycle if each[1]], period, repeats)
                start += (1 + repeats) * period
            for time, piece in self._pieces(segment, start, end) if start < end else ():
                text.add(time, piece)

    def _pieces(self, segment: Segment, start: Time, end: Time) -> Iterator[tuple[Time, str]]:
        for time, state in segment.waveform.instants(start, end):
            yield time, self._show(state, segment.points[state])

    def _show(self, state: int, point: OperatingPoint) -> str:
        self._shown = shown = state, point
        if shown not in self._lines:
            if len(self._lines) > 100:
                self._lines.clear()
            values = {**self._values, **self._unpack(state)}
            levels = [pin.level(values) for pin in self._pins]
            self._lines[shown] = self.variables.lines(levels, list(chip_quantities(point).values()))
        return self.variables.news(self._lines[shown])


def _add_repeats(text: _Text, cycle: list[tuple[Time, str]], period: Time, repeats: int) -> None:
    stamps = [0] * (len(cycle) * repeats)
    for n, (first, _) in enumerate(cycle):
        stamps[n :: len(cycle)] = [
            t // _UNIT for t in range(first, first + repeats * period, period)
        ]
    text.stamps.extend(stamps)
    text.pieces.extend([piece for _, piece in cycle] * repeats)


class VcdWriter:
    def __init__(self, file: TextIO, loop: AnalogLoop) -> None:
        self._file = file
        self._now = self._stamp = 0
        numbers = count()
        self._bus = _Bus(loop.chips, numbers)
        self._chips = {name: _ChipScope(each, numbers) for name, each in loop.circuits.items()}
        self._slow = {
            scope: _Variables((), list(values), numbers)
            for scope, values in board_quantities(loop).items()
        }

        file.write(f"$version Lumatwin $end\n$timescale {_UNIT // NS} ns $end\n")
        file.write(
            f"$scope module board $end\n{self._bus.variables.declare()}{self._slow[''].declare()}"
        )
        for name, scope in self._chips.items():
            groups = self._bus.shared.get(name), scope.variables, self._slow[name]
            variables = "".join(group.declare() for group in groups if group)
            file.write(f"$scope module {name} $end\n{variables}$upscope $end\n")
        file.write(f"$upscope $end\n$enddefinitions $end\n#0\n{self._bus.news()}")

    def take(self, stretch: Stretch) -> None:
        texts = [self._slow_text(stretch), self._bus_text(stretch.changes)]
        for name, scope in self._chips.items():
            scope.segments += stretch.segments[name]
        for end in self._windows(stretch):
            last = end // _UNIT if end < stretch.end else None
            due = [_take_before(text, last) for text in texts]
            self._write([*due, *(scope.text(end) for scope in self._chips.values())])
        self._now = stretch.end

    def finish(self) -> None:
        self._file.write(f"#{max(self._now // _UNIT, self._stamp) + 1}\n")

    def _windows(self, stretch: Stretch) -> list[Time]:
        """Where each part of a stretch ends, if it has too many edges to write at once."""
        waveforms = {s.waveform for segments in stretch.segments.values() for s in segments}
        periods = [wave.period for waveform in waveforms for wave, _ in waveform.pulses]
        length = _MOST_PERIODS * min(periods, default=stretch.end + 1)
        return [*range(self._now + length, stretch.end, length), stretch.end]

    def _slow_text(self, stretch: Stretch) -> _Text:
        text = _Text([], [])
        for time, quantities in stretch.updates:
            for scope, variables in self._slow.items():
                text.add(time, variables.news(variables.lines((), [*quantities[scope].values()])))
        return text

    def _bus_text(self, changes: list[Change | Edges]) -> _Text:
        """It leaves the chips' own inputs to their scopes."""
        text = _Text([], [])
        for change in changes:
            if isinstance(change, Edges):
                self._bus.add_edges(text, change)
                continue
            time, net, value = change
            chip, _, signal = net.rpartition(".")
            text.add(time, self._bus.change(chip, signal, value))
            if chip:
                self._chips[chip].inputs.append((time, signal, value))
        return text

    def _write(self, texts: list[_Text]) -> None:
        if not (texts := [text for text in texts if text.stamps]):
            return
        stamps, pieces = texts[0]
        if len(texts) > 1:
            stamps = [stamp for text in texts for stamp in text.stamps]
            pieces = [piece for text in texts for piece in text.pieces]
            pieces = [pieces[n] for n in sorted(range(len(stamps)), key=stamps.__getitem__)]
            stamps.sort()
        rows = zip([self._stamp, *stamps], stamps, pieces, strict=False)
        self._file.write(
            "".join([f"#{now}\n{x}" if now > before else x for before, now, x in rows])
        )
        self._stamp = max(self._stamp, stamps[-1])


def _take_before(text: _Text, stamp: int | None) -> _Text:
    """Removes and returns the pieces up to a stamp, or all of them."""
    count = len(text.stamps) if stamp is None else bisect_right(text.stamps, stamp)
    taken = _Text(text.stamps[:count], text.pieces[:count])
    del text.stamps[:count], text.pieces[:count]
    return taken
