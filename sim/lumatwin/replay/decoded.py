"""The first pass: a whole capture, checked and decoded."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from tempfile import TemporaryFile
from typing import Any

from lumatwin_model.bus.wires import SCL, SDA, Change
from lumatwin_model.part import Chip
from lumatwin_model.reference.i2c_lines import LONGEST_SPIKE
from lumatwin_model.time import MS, NS, Time, format_time

from ..errors import InputError
from ..findings import WarningLog
from ..timeline.bus_timing import Designs, i2c_timing_check
from .capture import Hints, Message, Sampled
from .capture.base import State
from .capture.sampling import resolution_at, slowest_rate
from .capture.times import LONGEST, too_long
from .channels import assign_channels
from .decoder import I2cDecoder, without_spikes
from .pins import PinTracker
from .spool import Spool


class DecodedCapture:
    """All its times are the capture's own. Its files last as long as `stack`."""

    def __init__(
        self, chips: Sequence[Chip], designs: Designs, hints: Hints, stack: ExitStack
    ) -> None:
        self._designs = designs
        self._chips, self._hints, self._stack = chips, hints, stack
        self.messages: Spool[Message] = self.spool()
        #: Of the chips' own pins.
        self.changes: Spool[Change] = self.spool()
        #: Those of I2C timing.
        self.warnings = WarningLog(strict=False)
        #: When the board powers up.
        self.origin: Time = 0
        self.end: Time = 0
        self.resolution: Time = 1
        #: The chips whose replies on MicroWire were captured.
        self.with_replies: list[str] = []

    def spool(self) -> Spool[Any]:
        return Spool(self._stack.enter_context(TemporaryFile()))

    def read(self, capture: Sampled | Iterable[Message], overrides: Sequence[str]) -> None:
        if isinstance(capture, Sampled):
            self._read_edges(capture, overrides)
        elif overrides:
            raise InputError("--map is for captures of pins, and this one has messages")
        else:
            for message in capture:
                if not self.messages:
                    self.origin, self.end = message.time - MS, message.time
                self.end = max(self.end, message.time, *message.byte_times)
                self.messages.append(message)
        if not self.messages and not self.changes:
            self._hints.note("the capture has no traffic")
        if self.origin:
            self._hints.note(
                f"the board powers up at {format_time(self.origin)}; "
                "its report and its waves count from there"
            )

    def _read_edges(self, capture: Sampled, overrides: Sequence[str]) -> None:
        channels, notes = assign_channels(capture, self._chips, overrides)
        self._hints.notes.extend(notes)
        bits = {pin: 1 << capture.channels[channel] for pin, channel in channels.items()}
        mask = sum(set(bits.values()))
        if (first := next(capture.states(mask), None)) is None:
            raise InputError("it has no samples")
        self.origin = self.end = first[0] // NS * NS
        self.resolution = capture.resolution or self._guess_resolution(capture, mask)
        self._decode(capture.states(mask), bits)
        if self.end - self.origin > LONGEST:
            raise too_long(capture.place(self.origin + LONGEST))

    def _guess_resolution(self, capture: Sampled, mask: int) -> Time:
        if (rate := slowest_rate(capture.states(mask), capture.unit)) is None:
            return capture.unit
        self._hints.note(
            f"the edges fit a sample rate of {rate / 1e6:g} MHz, so timing is judged no finer; "
            "--rate overrides that"
        )
        return resolution_at(rate, capture.unit)

    def _decode(self, states: Iterable[State], bits: Mapping[str, int]) -> None:
        scl, sda = (bits[SCL], bits[SDA]) if SCL in bits and SDA in bits else (0, 0)
        pins = PinTracker(self._chips, bits, self.changes.append)
        self.with_replies = pins.with_replies
        listening = [chip for chip in self._chips if pins.stays_on_i2c(chip)]
        decoder = I2cDecoder(
            self.messages.append,
            (
                i2c_timing_check(chip, self._designs, self.warnings, self.resolution).note
                for chip in listening
            ),
        )
        if self.resolution <= LONGEST_SPIKE:
            states = without_spikes(states, scl | sda)

        self.end = decoder.decode(pins.follow(states) if pins.mask else states, scl, sda)

        if decoder.stray_clocks:
            self._hints.note(f"clocks with no START before them: {decoder.stray_clocks}, left out")
        if decoder.broken:
            self._hints.note(f"messages that break off: {decoder.broken}; their whole bytes count")
        if decoder.broken > max(decoder.whole, 3):
            self._hints.note("most do, so check the sample rate, and SCL and SDA with --map")
