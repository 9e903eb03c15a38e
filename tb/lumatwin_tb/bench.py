"""One chip on the environment, with what a test needs at hand."""

import os
import pickle
from collections.abc import Callable, Iterator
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
from lumatwin_model.part import Chip
from lumatwin_model.time import MS, NS, US, Time

from .coverage import HITS, Coverage
from .environment import Environment
from .scoreboard import Scoreboard

#: How long the simulator runs between two looks by the scoreboard.
_SLICE = 10 * MS


class Measured(NamedTuple):
    pin: str
    period: float | None
    duty: float


class Bench:
    #: Whether the chip is someone else's design, of which only the pins are in reach.
    is_clone = False
    #: Whether it is held to our assumptions as well as to the datasheet.
    assumes = True

    def __init__(
        self, dut: Any, chip: Chip, scoreboard: Callable[..., Scoreboard] = Scoreboard
    ) -> None:
        self.chip = chip
        self.dut = dut
        self.probes = Probes([chip])
        self.coverage = Coverage(self.chip) if HITS in cocotb.plusargs else None
        self.env = Environment(dut, [chip], self._observe, scoreboard)
        self.i2c = I2cController(self.env)
        #: The address that `read` and `write` use.
        self.address = min(self.chip.pinout.i2c.addresses) if self.chip.pinout.i2c else 0
        self.random = Random(os.environ["COCOTB_RANDOM_SEED"])
        self._pins = self.chip.pinout.all_pins

    def _observe(self, changes: list[Change]) -> None:
        self.probes.update(changes)
        if self.coverage:
            self.coverage.update(changes)

    def has(self, name: str) -> bool:
        """Whether a port, or the count of `CYCLES`, is in reach. In our own gateware all are."""
        return True

    def those_of(self, *names: str) -> list[str]:
        """The pins among these, and the ports that are in reach."""
        return [name for name in names if name in self._pins or self.has(name)]

    async def finish(self) -> None:
        await self.env.finish()
        if self.coverage:
            Path(HITS).write_bytes(pickle.dumps(self.coverage.hits))

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """The block is a whole test, whose failure a subclass may report."""
        yield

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
                net = self.chip.net(self.chip.pinout.label(port))
                raise Mismatch(self.env.now, net, f"{value:#b}", f"{outputs[port]:#b}")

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
