"""The board: what a scenario or a test works with, on any engine."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from numbers import Real
from os import PathLike
from pathlib import Path
from types import TracebackType
from typing import Self

from lumatwin_model.pinouts import Pin
from lumatwin_model.time import Time, from_seconds, to_seconds
from lumatwin_tb.i2c import I2cController
from lumatwin_tb.meter import Measurement
from lumatwin_tb.part import Chip
from lumatwin_tb.probes import Probes
from lumatwin_tb.wires import Step

from .boardfile import load_chips
from .engines import open_engine
from .errors import InputError, unknown
from .files import replacing
from .smbus import SMBus, complete
from .timeline import Timeline
from .waves import record_waves

WAVES = "waves.vcd"


class Board:
    """Chips on one I2C bus, in virtual time. Make one with `Board.load`, in a `with` block."""

    def __init__(self, chips: Sequence[Chip], engine: str, output: Path | None) -> None:
        self._chips = {chip.name: chip for chip in chips}
        self._probes = Probes(chips)
        with ExitStack() as stack:
            self._engine = stack.enter_context(open_engine(engine, chips, output))
            self._timeline = Timeline(self._engine, self._probes)
            if output:
                file = stack.enter_context(replacing(output / WAVES))
                stack.enter_context(record_waves(file, chips, self._probes, self._now))
            self._resources = stack.pop_all()
        self._controller = I2cController(self._timeline)

    @classmethod
    def load(
        cls,
        path: str | PathLike[str],
        engine: str = "model",
        *,
        output: str | PathLike[str] | None = None,
    ) -> Self:
        """Power up the board that a file describes, on the engine `model`, `icarus` or `verilator`.

        With `output`, that folder gets `waves.vcd` when the board is closed.
        """
        return cls(load_chips(Path(path)), engine, None if output is None else Path(output))

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.close()

    def close(self) -> None:
        """Let the last step take effect and be checked, finish the waves and stop the engine."""
        try:
            if self._timeline.running:
                self._wait(3 * max(chip.part.latency for chip in self._chips.values()))
        finally:
            self._timeline.stop()
            self._resources.close()

    @property
    def time(self) -> float:
        """Seconds of virtual time since power-up."""
        return to_seconds(self._now())

    def smbus(self) -> SMBus:
        """The I2C bus, with the methods and errors of `smbus2.SMBus`."""
        return SMBus(self._controller)

    def drive(self, pin: str, level: int) -> None:
        """Set an input pin, such as `"indicator.RST"`, to 0 or 1. It takes no time.

        On an open-drain pin, 0 pulls it low from outside and 1 lets it go.
        """
        chip, found = self._find(pin)
        if found.input is None:
            raise InputError(f"{pin} is an output, so it cannot be driven")
        if level not in (0, 1):
            raise InputError(f"{pin} can be driven to 0 or 1, not to {level!r}")
        complete(self._timeline.play([Step(0, chip.net(found.input), int(level))]))

    def run(self, seconds: float) -> None:
        """Let virtual time pass. It is kept to the nanosecond."""
        self._wait(_duration(seconds))

    def measure(self, pin: str, seconds: float) -> Measurement:
        """Run for `seconds`, and report what an output pin did in that time."""
        chip, found = self._find(pin)
        if not found.outputs or found not in chip.part.pinout.pins:
            raise InputError(f"{pin} is not an output, so it cannot be measured")
        if (duration := _duration(seconds)) <= chip.part.latency:
            raise InputError(f"{seconds!r} s is too short to measure; the pins need time to settle")
        with self._probes.meter(chip, found, self._now()) as meter:
            self._wait(duration)
            return meter.result(self._now())

    def _now(self) -> Time:
        return self._timeline.now

    def _wait(self, time: Time) -> None:
        complete(self._timeline.play([Step(time)]))

    def _find(self, name: str) -> tuple[Chip, Pin]:
        pins = {
            chip.net(pin.name): (chip, pin)
            for chip in self._chips.values()
            for pin in chip.part.pinout.all_pins.values()
        }
        chip_name, _, pin_name = str(name).rpartition(".")
        if found := pins.get(f"{chip_name}.{pin_name.upper()}"):
            return found
        raise unknown("pin", name, pins)


def _duration(seconds: float) -> Time:
    if not isinstance(seconds, Real) or not 0 <= seconds < math.inf:
        raise InputError(f"a time must be a number of seconds from 0 up, not {seconds!r}")
    return from_seconds(seconds)
