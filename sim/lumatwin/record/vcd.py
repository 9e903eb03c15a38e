"""A VCD of the board: pins by their datasheet names, and analog values as real signals.

The lines of a whole state are made once and reused, which no library's call for each change can
match when nine pins switch 40,000 times a second.
"""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import count
from operator import itemgetter
from typing import Any, TextIO

from lumatwin_model.analog import OperatingPoint
from lumatwin_model.bus.wires import SCL, SDA, Change
from lumatwin_model.time import NS, Time

from ..analog.circuit import Circuit, Segment
from ..analog.loop import AnalogLoop
from .quantities import board_quantities, chip_quantities

# PulseView makes one sample of every unit, so a finer one would cost it gigabytes a second. It
# also gives up at a vector, so each logic signal is one bit.
_UNIT = 10 * NS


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

    def news(self, lines: tuple[str, ...]) -> str:
        written, self._written = self._written, lines
        return "".join([new for old, new in zip(written, lines, strict=True) if old != new])


class _ChipScope:
    def __init__(self, circuit: Circuit, bus: dict[str, int], numbers: Iterator[int]) -> None:
        self._circuit, self._bus = circuit, bus
        self._values = circuit.chip.initial_values
        self._shown = circuit.state, circuit.point
        self._lines: dict[tuple[int, OperatingPoint], tuple[str, ...]] = {}
        pinout = circuit.chip.pinout
        # Pins that can leave the I2C bus for MicroWire are shown here too, as the chip sees them.
        i2c = pinout.i2c if pinout.microwire else None
        self.shared = {i2c.scl: SCL, i2c.sda: SDA} if i2c else {}
        wires = [pin.name for pin in (*pinout.pins, *self.shared)]
        self.variables = _Variables(wires, list(chip_quantities(circuit.point)), numbers)

    def set_input(self, change: tuple[str, int] | None) -> str:
        self._values.update([change] if change else [])
        self._lines.clear()
        return self.show(self._shown)

    def show(self, shown: tuple[int, OperatingPoint]) -> str:
        self._shown = state, point = shown
        if shown not in self._lines:
            if len(self._lines) > 100:
                self._lines.clear()
            pinout = self._circuit.chip.pinout
            values = {**self._values, **self._circuit.packing.unpack(state)}
            on_bus = pinout.is_on_i2c(values)
            levels = [pin.level(values) for pin in pinout.pins]
            levels += [self._bus[n] if on_bus else p.level(values) for p, n in self.shared.items()]
            self._lines[shown] = self.variables.lines(levels, list(chip_quantities(point).values()))
        return self.variables.news(self._lines[shown])


class VcdWriter:
    """Gathers a batch's events from all their sources, and writes them in order of time."""

    def __init__(self, file: TextIO, loop: AnalogLoop) -> None:
        self._file, self._loop = file, loop
        self._events: list[tuple[Time, Any, Any]] = []
        self._stamp = 0
        numbers = count()
        self._bus = {SCL: 1, SDA: 1}
        self._bus_variables = _Variables(list(self._bus), (), numbers)
        self._chips = {n: _ChipScope(c, self._bus, numbers) for n, c in loop.circuits.items()}
        self._slow = {
            scope: _Variables((), list(values), numbers)
            for scope, values in board_quantities(loop).items()
        }

        file.write(f"$version Lumatwin $end\n$timescale {_UNIT // NS} ns $end\n")
        file.write(
            f"$scope module board $end\n{self._bus_variables.declare()}{self._slow[''].declare()}"
        )
        for name, scope in self._chips.items():
            variables = scope.variables.declare() + self._slow[name].declare()
            file.write(f"$scope module {name} $end\n{variables}$upscope $end\n")
        file.write("$upscope $end\n$enddefinitions $end\n#0\n")
        file.write(
            self._set_line((SCL, 1)) + "".join(s.set_input(None) for s in self._chips.values())
        )

    @contextmanager
    def recording(self) -> Iterator[None]:
        with ExitStack() as stack:
            stack.enter_context(self._loop.listen(self._take_update))
            for name, circuit in self._loop.circuits.items():
                stack.enter_context(circuit.listen(partial(self._take_segment, self._chips[name])))
            stack.callback(lambda: self._file.write(f"#{self._loop.now // _UNIT + 1}\n"))
            yield

    def _take_segment(self, scope: _ChipScope, segment: Segment) -> None:
        show, point = scope.show, segment.point
        self._events += [(time, show, (state, point(state))) for time, state in segment.instants()]

    def _take_update(self, time: Time) -> None:
        for scope, values in board_quantities(self._loop).items():
            variables = self._slow[scope]
            self._events.append((time, variables.news, variables.lines((), list(values.values()))))

    def _set_line(self, change: tuple[str, int]) -> str:
        self._bus.update([change])
        lines = self._bus_variables.lines(list(self._bus.values()), ())
        shared = (scope.set_input(None) for scope in self._chips.values() if scope.shared)
        return self._bus_variables.news(lines) + "".join(shared)

    def flush(self, changes: list[Change]) -> None:
        for time, net, value in changes:
            chip, _, signal = net.rpartition(".")
            apply = self._chips[chip].set_input if chip else self._set_line
            self._events.append((time, apply, (signal, value)))
        self._events.sort(key=itemgetter(0))

        text = []
        for time, apply, argument in self._events:
            if news := apply(argument):
                if (stamp := time // _UNIT) > self._stamp:
                    self._stamp = stamp
                    text.append(f"#{stamp}\n")
                text.append(news)
        self._events.clear()
        self._file.write("".join(text))
