"""The `model` engine: the reference models, wired to the bus at the level of their pins."""

from collections.abc import Collection, Iterator, Sequence
from functools import reduce
from operator import and_

from lumatwin_model.bus.bursts import Burst, Frame, I2cBurst, i2c_bursts
from lumatwin_model.bus.i2c import I2cTiming, Read, Write
from lumatwin_model.bus.wires import SCL, SDA, Change, Notice, Step
from lumatwin_model.part import Chip
from lumatwin_model.reference.i2c import OUTPUT_DELAY
from lumatwin_model.reference.i2c_lines import LATENCY, NEVER
from lumatwin_model.time import NS, SECOND, Time

from .. import Outcome, Transfer
from ..edges import Edges, edges_of
from .chip import ModelChip


class ModelEngine:
    longest_batch = 3600 * SECOND

    def __init__(self, chips: Sequence[Chip], *, audit: bool = False) -> None:
        """To `audit` is to follow another engine's steps for the sake of the warnings alone."""
        self._now = 0
        self._pending = Outcome([], [], [], [])
        self._chips = {
            chip.name: ModelChip(chip, self._pending, with_outputs=not audit) for chip in chips
        }
        self._on_bus = [chip for chip in self._chips.values() if chip.i2c]
        self._targets = [chip.i2c for chip in self._chips.values() if chip.i2c]
        self._controller = {SCL: 1, SDA: 1}
        self._held_low: set[str] = set()
        self._lines = {SCL: 1, SDA: 1}
        #: Whether any target pulls SDA low, and a time before which none has anything to do.
        self._pulled, self._due = False, NEVER
        #: Whether all that the targets have to do is to believe the last edge of a burst.
        self._after_burst = False

    def play(self, steps: Sequence[Step]) -> Outcome:
        self._play(steps)
        return self._outcome()

    def play_whole(self, burst: Burst, *, record: bool) -> Outcome:
        start, sda = self._now, self._lines[SDA]
        if not record:
            self._play_unrecorded(burst)
        elif isinstance(burst, I2cBurst) and burst.is_byte and (heard := self._clock(burst)):
            return self._outcome(edges_of([heard], start, sda))
        else:
            self._play(burst.steps)
        return self._outcome()

    def audit_burst(self, burst: Burst) -> list[Notice]:
        self._play_unrecorded(burst)
        self._pending.samples.clear()
        self._pending.changes.clear()
        return self._outcome().warnings if self._pending.warnings else []

    def _play_unrecorded(self, burst: Burst) -> None:
        end = self._now + burst.duration
        if isinstance(burst, I2cBurst) and (not burst.bits or self._clock(burst)):
            if not burst.is_byte:
                self._finish(burst, end)
        elif isinstance(burst, Frame) and (
            samples := self._chips[burst.chip].take_frame(burst, self._now)
        ):
            self._pending.samples.extend(samples)
            self._run_bus(end)
        else:
            self._play(burst.steps)

    def _finish(self, burst: I2cBurst, end: Time) -> None:
        """Take what follows its clocks."""
        self._come_to_rest(end)
        if burst.condition is None:
            self._pending.samples.extend(self._lines.values())
        else:
            self._after_burst = self._due == NEVER and bool(self._lines[SCL])
            self._controller[SDA] = burst.condition
            self._settle_bus()

    def _come_to_rest(self, until: Time) -> None:
        if not self._after_burst:
            self._run_bus(until)
            return
        for target in self._targets:
            target.believe_last_edge()
        self._now, self._due = until, NEVER

    def _clock(self, burst: I2cBurst) -> I2cBurst | None:
        """Take its clocks, unless a target is out of step. Returns a byte as the bus carried it."""
        start, targets = self._now, self._targets
        self._come_to_rest(fall := start + burst.first_fall)
        in_step = self._due == NEVER and self._lines[SCL] and not self._held_low
        for target in targets:
            in_step = in_step and target.is_between_bytes
        if not in_step:
            self._now = start  # Nothing was driven since, so its steps can begin there.
            return None

        sent = 0xFF
        for target in targets:
            sent &= target.begin_byte(fall)
        self._controller[SDA] = sda = burst.bits[-1]
        rise = fall + burst.timing.low
        if burst.is_byte:
            byte, fall = sent & burst.word >> 1, fall + 8 * burst.period
            for target in targets:
                sda &= not target.end_byte(fall, byte)
            rise += 8 * burst.period
            burst = burst.as_heard(byte << 1 | sda)
            self._pending.samples.extend(burst.bits)
        else:
            sda &= sent >> 7

        self._pulled = False
        for target in targets:
            target.rise(rise, sda)
            self._pulled |= target.pulling
        self._lines[SDA], self._due, self._now = sda, rise + LATENCY, rise + NS * burst.is_byte
        self._after_burst = True
        return burst

    def _play(self, steps: Sequence[Step]) -> None:
        samples = self._pending.samples
        for delay, net, value in steps:
            self._run_bus(self._now + delay)
            if net is None:
                continue
            name, _, signal = net.rpartition(".")
            if value is None:
                samples.append(
                    self._chips[name].sample(self._now, signal) if name else self._lines[signal]
                )
                continue
            if name:
                self._drive_chip(self._chips[name], signal, value)
            else:
                self._controller[signal] = value
            self._settle_bus()

    def transfer(
        self, messages: Sequence[Write | Read], timing: I2cTiming, *, lines: bool
    ) -> Transfer | None:
        # `_on_the_wire` needs the targets to move SDA just when the controller would.
        if 0 in self._lines.values() or (lines and timing.data_hold != OUTPUT_DELAY):
            return None
        started = self._now
        acknowledged, data = self._exchange(messages, timing)
        edges = None
        if lines:
            edges = edges_of(_on_the_wire(messages, timing, acknowledged, data), started, sda=1)
        return Transfer(self._now - started, acknowledged, data, self._outcome(edges))

    def audit(self, messages: Sequence[Write | Read], timing: I2cTiming, end: Time) -> list[Notice]:
        self._exchange(messages, timing)
        self._now = end
        return self._outcome().warnings if self._pending.warnings else []

    def _exchange(
        self, messages: Sequence[Write | Read], timing: I2cTiming
    ) -> tuple[int, list[bytes]]:
        """A transfer by its bytes, each at the time that the controller's waveform gives it."""
        clock, data, acknowledged = timing.low + timing.high, [], 0
        start = self._now + NS + timing.bus_free
        self._run_bus(start)  # A STOP that was played step by step may not be certain yet.
        for message in messages:
            self._now = start + timing.start_hold
            replies = [chip.exchange(message, self._now, clock) for chip in self._on_bus]
            heard = [reply for reply in replies if reply is not None]
            length = len(message.data) if isinstance(message, Write) else message.length or 0
            self._now += 9 * clock * (1 + length * bool(heard)) + timing.low
            if not heard:
                break
            acknowledged += 1
            if isinstance(message, Read):  # Chips that were strapped alike answer together.
                data.append(bytes(reduce(and_, column) for column in zip(*heard, strict=True)))
            start = self._now + timing.start_setup
        self._now += timing.stop_setup
        return acknowledged, data

    def _outcome(self, edges: Edges | None = None) -> Outcome:
        for chip in self._chips.values():
            chip.advance(self._now)
        samples, changes, waveforms, warnings = self._pending[:4]
        outcome = Outcome(
            [*samples], [*changes], [*waveforms], [*warnings], None, edges, self._lines[SDA]
        )
        for told in samples, changes, waveforms, warnings:
            told.clear()
        return outcome

    def next_change(self, outputs: Collection[str], within: Time) -> Time:
        time = self._now + within
        for net in outputs:
            name, _, signal = net.rpartition(".")
            time = self._chips[name].next_change(self._now, signal, time)
        return time - self._now

    def verdict(self) -> str:
        return "on the reference models"

    def _run_bus(self, until: Time) -> None:
        self._after_burst = False
        while self._due <= until:
            self._now, self._due, pulled = self._due, NEVER, False
            for target in self._targets:
                target.advance(self._now)
                pulled |= target.pulling
                if target.due < self._due:
                    self._due = target.due
            if pulled != self._pulled:
                self._pulled = pulled
                self._settle_bus()
        self._now = until

    def _drive_chip(self, chip: ModelChip, signal: str, value: int) -> None:
        chip.drive(self._now, signal, value)
        if not chip.i2c:
            return
        self._pulled = any(target.pulling for target in self._targets)  # A reset lets go.
        self._held_low = {line for chip in self._on_bus for line in chip.lines_held_low()}

    def _settle_bus(self) -> None:
        lines, held = self._lines, self._held_low
        scl = 0 if SCL in held else self._controller[SCL]
        sda = 0 if SDA in held or self._pulled else self._controller[SDA]
        if scl == lines[SCL] and sda == lines[SDA]:
            return
        for line, level in (SCL, scl), (SDA, sda):
            if level != lines[line]:
                lines[line] = level
                self._pending.changes.append(Change(self._now, line, level))
        for target in self._targets:
            target.sense(self._now, scl, sda)
            if target.due < self._due:
                self._due = target.due


def _on_the_wire(
    messages: Sequence[Write | Read], timing: I2cTiming, acknowledged: int, data: list[bytes]
) -> Iterator[I2cBurst]:
    """A transfer with the targets' bits filled in."""
    bursts, replies = i2c_bursts(timing), iter(data)
    for n, (address, content) in enumerate(messages[: acknowledged + 1]):
        yield from (bursts.before_restart[False], bursts.start) if n else [bursts.first_start]
        is_read, nack = not isinstance(content, bytes), n == acknowledged
        yield bursts.byte(address << 2 | is_read << 1 | nack, True)
        if not nack:
            body = content if isinstance(content, bytes) else next(replies)
            for count, byte in enumerate(body, 1):
                yield bursts.byte(byte << 1 | (is_read and count == len(body)), False)
    yield bursts.stop[False]
