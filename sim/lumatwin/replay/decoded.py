"""The first pass: a whole capture, checked and decoded."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from tempfile import TemporaryFile
from typing import Any

from lumatwin_model.bus.wires import SCL, SDA, Change
from lumatwin_model.part import Chip
from lumatwin_model.reference.i2c_lines import LONGEST_SPIKE
from lumatwin_model.time import MS, NS, SECOND, US, Time, format_time

from ..errors import InputError
from ..findings import WarningLog
from ..timeline.bus_timing import Designs, i2c_timing_check
from .capture import Hints, Message, Sampled
from .capture.base import State
from .capture.i2cdump import Dumps
from .capture.sampling import resolution_at, slowest_rate
from .capture.times import LONGEST, too_long
from .channels import assign_channels
from .decoder import I2cDecoder, without_spikes
from .pins import PinTracker
from .snapshot import Snapshot
from .spool import Spool
from .time_scale import count_edges, doubt_of_rate, first_states, sample_time, why_too_fast

_WRITE_TIME = 100 * US
_UNIT = "; check the file's unit of time, or confirm its sample rate with --rate"


class DecodedCapture:
    """All its times are the capture's own. Its files last as long as `stack`."""

    def __init__(
        self, chips: Sequence[Chip], designs: Designs, hints: Hints, stack: ExitStack
    ) -> None:
        self._designs = designs
        self.chips, self._hints, self._stack = chips, hints, stack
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
        #: Whole MicroWire frames, and the changes of pins that are no bus's.
        self.frames = self.driven = 0
        self.snapshot: Snapshot | None = None
        self._spikes = 0

    def spool(self) -> Spool[Any]:
        return Spool(self._stack.enter_context(TemporaryFile()))

    def read(self, capture: Sampled | Dumps | Iterable[Message], overrides: Sequence[str]) -> None:
        if self._hints.chip and not isinstance(capture, Dumps):
            raise InputError("--chip is for the output of i2cdump, and this is none")
        if isinstance(capture, Sampled):
            self._read_edges(capture, overrides)
        elif overrides:
            raise InputError("--map is for captures of pins, and this one has messages")
        elif isinstance(capture, Dumps):
            self._load(capture)
        else:
            for message in capture:
                if not self.messages:
                    self.origin, self.end = message.time - MS, message.time
                self.end = max(self.end, message.time, *message.byte_times)
                self.messages.append(message)
        if self.origin:
            self._hints.note(
                f"the board powers up at {format_time(self.origin)}; "
                "its report and its waves count from there"
            )

    def _load(self, dumps: Dumps) -> None:
        self.snapshot = Snapshot(dumps.tables, self.chips, self._hints)
        for message in self.snapshot.writes():
            self.messages.append(message._replace(time=self.end))
            self.end += _WRITE_TIME
        if self.messages:
            self._hints.note(
                "a dump is a snapshot; the writes are ours, and load it into the board"
            )

    def _read_edges(self, capture: Sampled, overrides: Sequence[str]) -> None:
        channels, notes = assign_channels(capture, self.chips, overrides)
        self._hints.notes.extend(notes)
        bits = {pin: 1 << capture.channels[channel] for pin, channel in channels.items()}
        mask = sum(set(bits.values()))
        if (first := next(capture.states(mask), None)) is None:
            raise InputError("it has no samples")
        scl, sda = (bits[SCL], bits[SDA]) if SCL in bits and SDA in bits else (0, 0)
        if rate := self._hints.rate:
            if capture.rescaled and why_too_fast(capture, first_states(capture, mask), scl, sda):
                capture = capture.rescaled(rate)
                first = next(capture.states(mask))
            if why := why_too_fast(capture, first_states(capture, mask), scl, sda):
                raise InputError(f"at this --rate, {why}")
        self.origin = self.end = first[0] // NS * NS
        self.resolution = capture.resolution or self._guess_resolution(capture, mask)
        pins = PinTracker(self.chips, bits, self.changes.append)
        self._decode(capture.states(mask), pins, scl, sda)
        if self.end - self.origin > LONGEST:
            error = too_long(capture.place(self.origin + LONGEST))
            raise InputError(f"{error}{doubt_of_rate(capture)}")
        if not self.messages or self.end - self.origin < US:
            self._refuse_wasted_edges(capture, first_states(capture, mask), pins, scl, sda)
        if not rate:
            self._doubt_slow_clock(capture)

    def _doubt_slow_clock(self, capture: Sampled) -> None:
        periods = (message.period for message in self.messages if message.period)
        if next(periods, 0) >= SECOND and all(period >= SECOND for period in periods):
            raise InputError(
                f"each clock of SCL would last a second or more{doubt_of_rate(capture) or _UNIT}"
            )
        if (self.frames or self.driven) and sample_time(capture) >= SECOND:
            self._hints.note("its sample rate is 1 Hz or less; if that is wrong, give --rate")

    def _refuse_wasted_edges(
        self, capture: Sampled, window: list[State], pins: PinTracker, scl: int, sda: int
    ) -> None:
        if why := why_too_fast(capture, window, scl, sda):
            raise InputError(why)
        if not (self.messages or pins.frames or pins.edges) and count_edges(window, -1):
            whole = "I2C byte after a START" if scl else "MicroWire frame"
            raise InputError(
                f"it has edges, but they make no {whole}; check the sample rate, "
                "and which channel is which with --map (" + "; ".join(self._hints.notes) + ")"
            )

    def _guess_resolution(self, capture: Sampled, mask: int) -> Time:
        if (rate := slowest_rate(capture.states(mask), capture.unit)) is None:
            return capture.unit
        self._hints.note(
            f"the edges fit a sample rate of {rate / 1e6:g} MHz, so timing is judged no finer; "
            "--rate overrides that"
        )
        return resolution_at(rate, capture.unit)

    def _count_spike(self, _: Time) -> None:
        self._spikes += 1

    def _decode(self, states: Iterable[State], pins: PinTracker, scl: int, sda: int) -> None:
        self.with_replies = pins.with_replies
        listening = [chip for chip in self.chips if pins.stays_on_i2c(chip)]
        decoder = I2cDecoder(
            self.messages.append,
            (
                i2c_timing_check(chip, self._designs, self.warnings, self.resolution).note
                for chip in listening
            ),
        )
        if self.resolution <= LONGEST_SPIKE:
            states = without_spikes(states, scl | sda, self._count_spike)

        self.end = decoder.decode(pins.follow(states) if pins.mask else states, scl, sda)
        self.frames, self.driven = pins.frames, pins.driven

        if self._spikes:
            longest = format_time(LONGEST_SPIKE)
            self._hints.note(f"spikes of up to {longest} on SCL or SDA: {self._spikes}, left out")
        if decoder.stray_clocks:
            self._hints.note(f"clocks with no START before them: {decoder.stray_clocks}, left out")
        if decoder.broken:
            self._hints.note(f"messages that break off: {decoder.broken}; their whole bytes count")
        if decoder.broken > max(decoder.whole, 3):
            self._hints.note("most do, so check the sample rate, and SCL and SDA with --map")
