"""One chip on the environment, with what a test needs at hand."""

import functools
import os
import pickle
from collections.abc import Awaitable, Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

import cocotb

from lumatwin_model.bus.i2c import I2cController, Read, Write
from lumatwin_model.bus.meter import Meter
from lumatwin_model.bus.probes import Probes
from lumatwin_model.bus.wires import Change, Step
from lumatwin_model.mismatch import Mismatch
from lumatwin_model.time import MS, NS, US, Time, format_time

from .coverage import HITS, Coverage
from .environment import Environment, load_chips

#: How long the simulator runs between two looks by the scoreboard.
_SLICE = 10 * MS


class Measured(NamedTuple):
    pin: str
    period: float | None
    duty: float


class Bench:
    def __init__(self, dut: Any) -> None:
        [self.chip] = chips = load_chips()
        self.dut = dut
        self.probes = Probes(chips)
        self.coverage = Coverage(self.chip) if HITS in cocotb.plusargs else None
        self.env = Environment(dut, chips, self._observe)
        self.i2c = I2cController(self.env)
        #: The address that `read` and `write` use.
        self.address = min(self.chip.pinout.i2c.addresses) if self.chip.pinout.i2c else 0
        self.random = Random(os.environ["COCOTB_RANDOM_SEED"])
        self._pins = self.chip.pinout.all_pins

    def _observe(self, changes: list[Change]) -> None:
        self.probes.update(changes)
        if self.coverage:
            self.coverage.update(changes)

    async def wait(self, time: Time) -> None:
        for left in range(time, 0, -_SLICE):
            await self.env.play([Step(min(left, _SLICE))])

    async def drive(self, **values: int) -> None:
        """Set inputs together, each by the name of its pin or its signal."""
        signals = {name: pin.input for name, pin in self._pins.items() if pin.input}
        await self.env.play(
            [
                Step(0, self.chip.net(signals.get(name, name)), value)
                for name, value in values.items()
            ]
        )

    async def pulse_low(self, name: str, width: Time) -> None:
        """Take an input low for a while, then give the chip time to come out of reset."""
        await self.drive(**{name: 0})
        await self.wait(width)
        await self.drive(**{name: 1})
        await self.wait(2 * US)

    async def write(self, **values: int) -> None:
        """Write registers by name, one transfer each."""
        for name, value in values.items():
            await self.write_at(self.chip.part.registers[name].address, value)

    async def read(self, name: str) -> int:
        [value] = await self.read_at(self.chip.part.registers[name].address)
        return value

    async def write_at(self, pointer: int, *data: int) -> None:
        await self.i2c.transfer(Write(self.address, bytes([pointer, *data])))

    async def read_at(self, pointer: int | None, length: int = 1) -> list[int]:
        """Read from `pointer`, or with None from wherever the chip's pointer is."""
        first = [] if pointer is None else [Write(self.address, bytes([pointer]))]
        [data] = await self.i2c.transfer(*first, Read(self.address, length))
        return list(data)

    async def outputs(self) -> dict[str, int]:
        """Every signal's and port's value, once what was done so far has reached the pins."""
        await self.wait(self.chip.part.latency + NS)
        values = self.probes.values[self.chip.name]
        return values | {
            port.name: sum(values[signal] << lsb for signal, lsb, _ in port.signals())
            for port in self.chip.pinout.outputs
        }

    async def expect(self, **expected: int) -> None:
        """Check outputs, by the names of their ports."""
        outputs = await self.outputs()
        for port, value in expected.items():
            if outputs[port] != value:
                raise Mismatch(
                    self.env.now, self.chip.net(port), f"{value:#b}", f"{outputs[port]:#b}"
                )

    @contextmanager
    def record(self, signal: str) -> Iterator[list[tuple[Time, int]]]:
        """A list that fills with the signal's changes, in times from now."""
        changes: list[tuple[Time, int]] = []
        start, values = self.env.now, self.probes.values[self.chip.name]
        nets = [self.chip.net(signal)]
        with self.probes.listen(nets, lambda time: changes.append((time - start, values[signal]))):
            yield changes

    async def pins_on(self) -> set[str]:
        values = await self.outputs()
        return {pin.name for pin in self.chip.pinout.pins if pin.is_on(values)}

    @contextmanager
    def meter(self, pin: str) -> Iterator[Meter]:
        """Its window opens once what was done until now has reached the pins."""
        found, values = self._pins[pin], self.probes.values[self.chip.name]
        meter = Meter(start=self.env.now + self.chip.part.latency, on=found.is_on(values))
        nets = [self.chip.net(signal) for signal in found.outputs]
        with self.probes.listen(nets, lambda time: meter.change(time, found.is_on(values))):
            yield meter

    async def measure(self, *pins: str, time: Time) -> list[Measured]:
        with ExitStack() as stack:
            meters = {pin: stack.enter_context(self.meter(pin)) for pin in pins}
            await self.wait(time)
        return [Measured(pin, *meter.result(self.env.now)) for pin, meter in meters.items()]


Body = Callable[[Bench], Awaitable[None]]


def on_top(body: Body) -> Any:
    """A test of the exported top, on a free-running clock. For bus timing and other fast things."""
    return _test(body, ["+top"])


def on_core(body: Body) -> Any:
    """A test of the core, clocked only when it has work. For what takes long."""
    return _test(body, [])


def _test(body: Body, plusargs: list[str]) -> Any:
    @functools.wraps(body)
    async def run(dut: Any) -> None:
        bench = Bench(dut)
        try:
            await body(bench)
        except Mismatch:
            raise
        except Exception as error:
            failed_at = format_time(bench.env.now)
            await bench.env.finish()  # If the scoreboard has a finding, that is the better message.
            raise AssertionError(f"at {failed_at}, {type(error).__name__}: {error}") from error
        await bench.env.finish()
        if bench.coverage:
            Path(HITS).write_bytes(pickle.dumps(bench.coverage.hits))

    test: Any = cocotb.test(run)
    test.plusargs = plusargs
    return test
