"""The second pass: a decoded capture is played into a board, whose answers are compared with it.

An I2C message is sent anew by our own controller, at the captured time and speed. The captured
waveform itself would not do: it has the real chip's answers in it, and a slow analyser moves edges.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from functools import lru_cache
from math import inf
from typing import NamedTuple

from lumatwin_model.bus.i2c import BusStuck, I2cController, I2cTiming, Read, Write
from lumatwin_model.bus.probes import Probes
from lumatwin_model.bus.wires import SCL, SDA, Action, Change, Step, actions_of, run_now, steps_at
from lumatwin_model.part import Chip
from lumatwin_model.time import NS, SECOND, US, Time

from ..record.accesses import Access, I2cAccesses, listen_to_microwire
from ..timeline.i2c import I2cPort
from ..timeline.port import Port
from .capture import Message
from .decoded import DecodedCapture
from .difference import Difference
from .spool import Spool

_SHORTEST_PERIOD, _DEFAULT_PERIOD, _LONGEST_PERIOD = 1 * US, 2500 * NS, 1000 * US
_LONGEST_AT_ONCE = 1000 * US
_MOST_IN_A_TRANSFER = 16
_MOST_CHANGES_AT_ONCE = 2000


class _Answer(NamedTuple):
    acknowledges: list[bool]
    data: bytearray


class Player:
    """The `Wires` of its controller too, so that the pins change on time in mid-transfer."""

    def __init__(self, port: Port, chips: Sequence[Chip], decoded: DecodedCapture) -> None:
        self._port, self._chips, self._decoded = port, chips, decoded
        self._controller = I2cController(self)
        self._i2c = lru_cache(maxsize=64)(self._i2c_at)
        self._changes = iter(decoded.changes)
        self._next_change = next(self._changes, None)
        self._registers = I2cAccesses(chips)
        #: The pins as they were captured; and the same, but with the board's own DO.
        self._captured, self._answered = Probes(chips), Probes(chips)
        #: The port's name for each net.
        self._pins: dict[str | None, str | None] = {None: None, SCL: SCL, SDA: SDA}
        #: For each MicroWire clock whose replies were captured, the net of DO.
        self._reply_nets: dict[str, str] = {}
        for chip in chips:
            for name, pin in chip.pinout.all_pins.items():
                if signal := pin.input or pin.source:
                    self._pins[chip.net(signal)] = chip.net(name)
            if (pins := chip.pinout.microwire) and chip.name in decoded.with_replies:
                self._reply_nets[chip.net(pins.scl)] = chip.net(pins.do)
        self._their_reads: list[Access] = []
        self._our_reads: list[Access] = []
        #: How many of the I2C messages were for the board's chips.
        self.played = 0
        #: How many acknowledges and bytes had both a captured value and ours.
        self.compared = 0
        #: The addresses of the other messages.
        self.foreign: set[int] = set()
        self._index = 0
        self.accesses: Spool[Access] = decoded.spool()
        self.differences: Spool[Difference] = decoded.spool()
        for difference in decoded.snapshot.differences if decoded.snapshot else ():
            self.differences.append(difference)

    @property
    def now(self) -> Time:
        return self._port.time_ns * NS + self._decoded.origin

    def run(self, tail: Time) -> None:
        with ExitStack() as stack:
            for chip in self._chips:
                replies = chip.name in self._decoded.with_replies
                theirs = self._note_theirs if replies else self.accesses.append
                stack.enter_context(listen_to_microwire(chip, self._captured, theirs))
                if replies:
                    stack.enter_context(listen_to_microwire(chip, self._answered, self._note_ours))
            run_now(self._run(tail))

    async def _run(self, tail: Time) -> None:
        for transfer in _transfers(self._decoded.messages):
            await self._transfer(transfer)
        self._wait_until(max(self._decoded.end, self.now) + tail)

    async def play(self, steps: Sequence[Step]) -> list[int]:
        if self._next_change is None:
            return self._play(steps)
        actions = actions_of(steps)
        return self._play_with(self._take_changes(self.now + actions[-1][0]), actions)

    def _wait_until(self, time: Time) -> None:
        while changes := self._take_changes(time, most=_MOST_CHANGES_AT_ONCE):
            self._play_with(changes, [])
        if (delay := (time - self.now) // NS) > 0:
            self._port.wait(delay)

    def _take_changes(self, end: Time, most: float = inf) -> list[Change]:
        """The pins' changes up to then."""
        changes: list[Change] = []
        while (change := self._next_change) and change.time <= end:
            if len(changes) >= most and change.time > changes[-1].time:
                break
            changes.append(change)
            self._next_change = next(self._changes, None)
        self._captured.update(changes)
        return changes

    def _play_with(self, changes: list[Change], actions: list[Action]) -> list[int]:
        """Play the controller's actions among the pins' changes, and return its samples."""
        now, replies = self.now, self._reply_nets
        ours: list[Action] = []
        for time, net, level in changes:
            if level and net in replies:
                ours.append((time - now, replies[net], None))
            ours.append(
                (time - now, None, None) if net in replies.values() else (time - now, net, level)
            )
        steps = steps_at([*ours, *actions])
        samples = self._play(steps)
        return self._compare_replies(now, steps, samples) if replies else samples

    def _play(self, steps: Sequence[Step]) -> list[int]:
        samples = self._port.play([(delay // NS, self._pins[net], x) for delay, net, x in steps])
        return [sample or 0 for sample in samples]

    def _compare_replies(self, start: Time, steps: list[Step], samples: list[int]) -> list[int]:
        """Decode MicroWire with the samples of DO, and return the other samples."""
        changes, others, taken = [], [], iter(samples)
        for time, net, level in actions_of(steps):
            if net in (SCL, SDA):
                others += [next(taken)] if level is None else []
            elif net:
                changes.append(Change(start + time, net, next(taken) if level is None else level))
        self._answered.update(changes)
        for theirs, ours in zip(self._their_reads, self._our_reads, strict=False):
            self._compare(theirs, f"read of {theirs.register}", theirs.byte, ours.byte)
        self._their_reads.clear()
        self._our_reads.clear()
        return others

    def _note_theirs(self, access: Access) -> None:
        self.accesses.append(access)
        if access.action == "read":
            self._their_reads.append(access)

    def _note_ours(self, access: Access) -> None:
        if access.action == "read":
            self._our_reads.append(access)

    async def _transfer(self, messages: list[Message]) -> None:
        timing = _timing(messages[0].period)
        self._wait_until(messages[0].time - timing.bus_free)
        chips = [self._captured.chip_at(m.address) for m in messages]
        ours = [message for message, chip in zip(messages, chips, strict=True) if chip]
        self.played += len(ours)
        answers = deque[_Answer]()
        if ours:
            answers += self._at_once(ours, timing) or await self._by_byte(ours, timing)
        for message, chip in zip(messages, chips, strict=True):
            if chip:
                self._judge(message, chip, answers.popleft())
            else:
                self.foreign.add(message.address)
                self.accesses.append(_foreign(message))
            self._index += 1

    def _at_once(self, messages: list[Message], timing: I2cTiming) -> list[_Answer] | None:
        """The quick way, for a transfer in which nothing out of the ordinary happens."""
        last = max([messages[-1].time, *messages[-1].byte_times])
        length = 9 * (timing.low + timing.high) * sum(1 + len(m.data) for m in messages)
        if (
            length > _LONGEST_AT_ONCE
            or last - messages[0].time > 1.5 * length
            or (self._next_change and self._next_change.time <= self.now + 2 * length)
            or not all(map(_is_ordinary, messages))
        ):
            return None
        requests = [
            Read(m.address, len(m.data)) if m.read else Write(m.address, m.data) for m in messages
        ]
        reply = self._i2c(timing.low + timing.high).transfer(*requests)
        replies = iter(reply.data)
        answers = [
            _Answer([True] * (1 + len(m.data)), bytearray(next(replies) if m.read else b""))
            for m in messages[: reply.messages]
        ]
        return answers + [_Answer([False], bytearray())] * (len(messages) - len(answers))

    def _i2c_at(self, period: Time) -> I2cPort:
        return self._port.i2c(SECOND / period, pause_ns=I2cTiming.start_hold // NS)

    async def _by_byte(self, messages: list[Message], timing: I2cTiming) -> list[_Answer]:
        controller, answers = self._controller, []
        controller.timing = timing
        for message in messages:
            answers.append(answer := _Answer([], bytearray()))
            with suppress(BusStuck):
                self._wait_until(message.time - timing.low - 2 * timing.start_setup)
                await controller.start()
                await self._exchange(message, answer)
            if (message.read and message.acknowledges[-1] is not False) or not answer.acknowledges:
                await controller.recover()  # The chip may be in the middle of a further byte.
        await controller.recover()
        return answers

    async def _exchange(self, message: Message, answer: _Answer) -> None:
        controller = self._controller
        answer.acknowledges.append(await controller.offer_byte(message.address << 1 | message.read))
        if not answer.acknowledges[0] or message.acknowledges[0] is False:
            return
        for n, byte in enumerate(message.data, 1):
            if message.byte_times:
                period = controller.timing.low + controller.timing.high
                self._wait_until(message.byte_times[n] - period)
            if message.read:
                more = n < len(message.data) or message.acknowledges[n] is True
                answer.data.append(await controller.read_byte(acknowledge=more))
            else:
                answer.acknowledges.append(await controller.offer_byte(byte))

    def _judge(self, message: Message, chip: Chip, answer: _Answer) -> None:
        address = Access(message.time, chip.name, "no acknowledge")
        acknowledged = any(answer.acknowledges[:1])
        subject = f"address {message.address:#04x}"
        self._compare(address, subject, message.acknowledges[0], acknowledged, message)
        if message.acknowledges[0] is False:
            self.accesses.append(address)
            return

        self._registers.begin(chip, read=message.read)
        for n, byte in enumerate(message.data):
            time = message.byte_times[n + 1] if message.byte_times else message.time
            if access := self._registers.take(time, byte):
                self.accesses.append(access)
            access = access or Access(time, chip.name, "write", "the pointer")
            subject = f"{access.action} of {access.register}"
            if message.read and n < len(answer.data):
                self._compare(access, subject, byte, answer.data[n], message, n + 1)
            elif n + 1 < len(answer.acknowledges):
                captured, ours = message.acknowledges[n + 1], answer.acknowledges[n + 1]
                self._compare(access, subject, captured, ours, message, n + 1)

    def _compare(
        self,
        access: Access,
        subject: str,
        captured: int | None,
        ours: int | None,
        message: Message | None = None,
        byte: int = 0,
    ) -> None:
        if captured is None or ours is None:
            return
        self.compared += 1
        if captured != ours:
            found = Difference(access.time, access.chip, subject, captured, ours)
            if message:
                found = found._replace(message=self._index, byte=byte, line=message.line)
            self.differences.append(found)


def _transfers(messages: Spool[Message]) -> Iterator[list[Message]]:
    transfer = []
    for message in messages:
        transfer.append(message)
        if message.stop or len(transfer) == _MOST_IN_A_TRANSFER:
            yield transfer
            transfer = []
    if transfer:
        yield transfer


@lru_cache(maxsize=64)
def _timing(period: Time | None) -> I2cTiming:
    """With short pauses, so that we are through before the next transfer is due."""
    period = min(max(period or _DEFAULT_PERIOD, _SHORTEST_PERIOD), _LONGEST_PERIOD) // NS * NS
    high = 2 * period // 5 // NS * NS
    return I2cTiming(low=period - high, high=high)


def _is_ordinary(message: Message) -> bool:
    *others, last = message.acknowledges
    if message.read:
        return bool(others) and others[0] is True and False not in others and last is not True
    return all(others) and last is True


def _foreign(message: Message) -> Access:
    refused = message.acknowledges[0] is False
    action = "no acknowledge" if refused else ("write", "read")[message.read]
    data = message.data.hex(" ").upper()
    return Access(message.time, f"0x{message.address:02X}", action, fields=data)
