"""The board: what a scenario or a test works with, on any engine."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Self, SupportsFloat

from lumatwin_model.pinouts import Pin
from lumatwin_model.reference.waves import Pulses
from lumatwin_model.time import SECOND, US, Time, from_seconds, to_seconds
from lumatwin_tb.meter import Measurement
from lumatwin_tb.part import Chip
from lumatwin_tb.probes import Probes
from lumatwin_tb.wires import Step

from .boardfile import load_chips
from .bus_timing import check_bus_timing
from .engines import open_engine
from .errors import InputError, unknown
from .files import replacing
from .smbus import SMBus
from .spi import SpiDev
from .timeline import Timeline
from .warning import BoardWarning, WarningLog
from .waves import record_waves

WAVES = "waves.vcd"
_FASTEST_PWM = 2_000_000


class Board:
    """Chips on one I2C bus, in virtual time. Make one with `Board.load`, in a `with` block."""

    def __init__(
        self, chips: Sequence[Chip], engine: str, output: Path | None, *, strict: bool
    ) -> None:
        self._chips = {chip.name: chip for chip in chips}
        self._pins = {
            chip.net(name): (chip, pin)
            for chip in chips
            for name, pin in chip.pinout.all_pins.items()
        }
        self._probes = Probes(chips)
        self._warnings = WarningLog(strict=strict)
        self._last_driven: dict[str, tuple[Time, int]] = {}
        with ExitStack() as stack:
            self._engine = stack.enter_context(open_engine(engine, chips, output))
            self._timeline = Timeline(self._engine, self._probes, self._warnings)
            stack.enter_context(check_bus_timing(chips, self._probes, self._warnings))
            if output:
                file = stack.enter_context(replacing(output / WAVES))
                stack.enter_context(record_waves(file, chips, self._probes, self._now))
            self._resources = stack.pop_all()

    @classmethod
    def load(
        cls,
        path: str | PathLike[str],
        engine: str = "model",
        *,
        output: str | PathLike[str] | None = None,
        strict: bool = False,
    ) -> Self:
        """Power up the board that a file describes, on the engine `model`, `icarus` or `verilator`.

        With `output`, that folder gets `waves.vcd` when the board is closed. With `strict`, a
        call that earns a warning raises it.
        """
        folder = None if output is None else Path(output)
        return cls(load_chips(Path(path)), engine, folder, strict=strict)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Let the last step take effect and be checked, finish the waves and stop the engine."""
        try:
            if self._timeline.running:
                self._wait(3 * max(chip.part.latency for chip in self._chips.values()))
        finally:
            self._timeline.running = False
            self._resources.close()

    @property
    def time(self) -> float:
        """Seconds of virtual time since power-up."""
        return to_seconds(self._now())

    @property
    def warnings(self) -> list[BoardWarning]:
        """The mistakes so far, in order of time; the first 10,000 if there were more."""
        return sorted(self._warnings.kept, key=lambda warning: warning.time)

    def smbus(self, frequency: float = 400_000) -> SMBus:
        """The I2C bus, with the methods and errors of `smbus2.SMBus`."""
        return SMBus(self._timeline, frequency)

    def spi(self, name: str) -> SpiDev:
        """Select a chip's MicroWire port, and return it with the methods of `spidev.SpiDev`."""
        if (chip := self._chips.get(name)) is None:
            raise unknown("chip", name, self._chips)
        if (pins := chip.pinout.microwire) is None:
            raise InputError(f"{name} has no SPI port; it is the part {chip.part.name}")
        self._set(chip.net(pins.select), 1)
        self._wait(chip.part.latency)
        return SpiDev(self._timeline, chip, pins)

    def drive(self, pin: str, level: int) -> None:
        """Set an input pin, such as `"indicator.RST"`, to 0 or 1.

        On an open-drain pin, 0 pulls it low from outside and 1 lets it go.
        """
        net = self._input(pin)
        if level not in (0, 1):
            raise InputError(f"{pin} can be driven to 0 or 1, not to {level!r}")
        self._set(net, int(level))

    def pwm(self, pin: str, frequency: float, duty: float) -> None:
        """Pulse an input pin from now until it is next driven: high first, for the share `duty`."""
        net = self._input(pin)
        if not isinstance(frequency, int | float) or not 1e-6 <= frequency <= _FASTEST_PWM:
            raise InputError(f"PWM on {pin} needs a frequency up to 2 MHz, not {frequency!r}")
        if not isinstance(duty, int | float) or not 0 <= duty <= 1:
            raise InputError(f"PWM on {pin} needs a duty from 0 to 1, not {duty!r}")
        period = round(SECOND / frequency)
        width = round(duty * period)
        self._set(net, int(width > 0))
        self._timeline.pulses[net] = Pulses(self._now(), period, width)

    def run(self, seconds: float) -> None:
        """Let virtual time pass. It is kept to the nanosecond."""
        self._wait(_duration(seconds))

    def measure(self, pin: str, seconds: float) -> Measurement:
        """Run for `seconds`, and report what an output pin did in that time."""
        chip, found = self._find(pin)
        if not found.outputs or found not in chip.pinout.pins:
            raise InputError(f"{pin} is not an output, so it cannot be measured")
        if (duration := _duration(seconds)) <= chip.part.latency:
            raise InputError(f"{seconds!r} s is too short to measure; the pins need time to settle")
        with self._probes.meter(chip, found, self._now()) as meter:
            self._wait(duration)
            return meter.result(self._now())

    def _now(self) -> Time:
        return self._timeline.now

    def _wait(self, time: Time) -> None:
        self._timeline.complete(self._timeline.play([Step(time)]))

    def _set(self, net: str, level: int) -> None:
        self._timeline.pulses.pop(net, None)
        # A pulse of no length would reach a model and not the gateware. No real host is that fast.
        delay = 1 * US if self._last_driven.get(net) == (self._now(), 1 - level) else 0
        self._last_driven[net] = self._now() + delay, level
        self._timeline.complete(self._timeline.play([Step(delay, net, level)]))

    def _input(self, name: str) -> str:
        chip, pin = self._find(name)
        if pin.input is None:
            raise InputError(f"{name} is an output, so it cannot be driven")
        return chip.net(pin.input)

    def _find(self, name: str) -> tuple[Chip, Pin]:
        chip_name, _, pin_name = str(name).rpartition(".")
        if found := self._pins.get(f"{chip_name}.{pin_name.upper()}"):
            return found
        raise unknown("pin", name, self._pins)


def _duration(seconds: float) -> Time:
    if not isinstance(seconds, SupportsFloat) or not 0 <= seconds < math.inf:
        raise InputError(f"a time must be a number of seconds from 0 up, not {seconds!r}")
    return from_seconds(seconds)
