"""Two engines that take the same stimuli, and must answer alike."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import zip_longest

from lumatwin.engines import Engine, Outcome, Transfer
from lumatwin.engines.waveform import Packing
from lumatwin_model.bus.i2c import I2cTiming, Read, Write
from lumatwin_model.bus.wires import SDA, Change, Step, actions_of
from lumatwin_model.mismatch import Mismatch
from lumatwin_model.part import Chip
from lumatwin_model.time import Time, format_time

from .edges import OutputCheck
from .tally import Tally

#: Transfers between two checks of the outputs, which cost less in bulk.
_BATCH = 64


class Lockstep:
    """`Wires` that raise `Mismatch` when the gateware differs from the model."""

    def __init__(self, chip: Chip, model: Engine, gateware: Engine, tally: Tally) -> None:
        self.now: Time = 0
        self._chip, self._model, self._gateware, self._tally = chip, model, gateware, tally
        self._outputs = OutputCheck(chip)
        self._starts: list[Time] = []
        fields = Packing(chip).fields
        self._leds = sum({1 << fields[pin.sink][0] for pin in chip.pinout.pins if pin.sink})
        pins = chip.pinout.microwire
        self._serial_out = {chip.net(pins.do), chip.net(pins.do_enable)} if pins else set()

    def begin_transfer(self) -> None:
        self._starts.append(self.now)
        self._tally.transfers += 1
        steady, pulses = self._outputs.expected.waveforms[-1].waveform
        self._tally.lit += bool(pulses or steady & self._leds)
        if self._tally.transfers % _BATCH == 0:
            self._check_outputs()

    def transfer_at(self, time: Time) -> int:
        """The number, from 1, of the last transfer that had begun."""
        return bisect_right(self._starts, time)

    def finish(self) -> None:
        self.run([Step(2 * self._chip.part.latency)])
        self._check_outputs()
        self._tally.simulated = self.now

    async def play(self, steps: Sequence[Step]) -> list[int]:
        return self.run(steps)

    def run(self, steps: Sequence[Step]) -> list[int]:
        expected, seen = self._model.play(steps), self._gateware.play(steps)
        if expected.samples != seen.samples:
            self._check_outputs()  # An earlier fault may be the cause.
            raise self._wrong_sample(steps, expected.samples, seen.samples)
        if self._serial_out:
            self._check_serial_out(expected.changes, seen.changes)
        self._tally.samples += len(seen.samples)
        self._take(sum([step.delay for step in steps]), expected, seen)
        return seen.samples

    def transfer(self, messages: Sequence[Write | Read], timing: I2cTiming) -> None:
        expected = self._model.transfer(messages, timing, lines=False)
        seen = self._gateware.transfer(messages, timing, lines=False)
        if not expected or not seen or expected[:3] != seen[:3]:
            self._check_outputs()
            sent = ", ".join(map(_describe, messages))
            raise Mismatch(self.now, SDA, f"{_answer(expected)} for {sent}", _answer(seen))
        self._tally.bytes_read += sum(map(len, seen.data))
        self._take(seen.duration, expected.outcome, seen.outcome)

    def _take(self, duration: Time, expected: Outcome, seen: Outcome) -> None:
        self.now += duration
        self._outputs.expected.waveforms += expected.waveforms
        self._outputs.seen.waveforms += seen.waveforms

    def _check_outputs(self) -> None:
        self._tally.edges += self._outputs.check(self.now)

    def _check_serial_out(self, expected: list[Change], seen: list[Change]) -> None:
        """SCL clocks DO itself, so its edges are allowed no latency."""
        due, came = (
            sorted([change for change in changes if change.net in self._serial_out])
            for changes in (expected, seen)
        )
        for pair in zip_longest(due, came):
            if pair[0] != pair[1]:
                time, net, _ = min(filter(None, pair))
                raise Mismatch(time, net, *map(_change, pair))
        self._tally.edges += len(came)

    def _wrong_sample(self, steps: Sequence[Step], due: list[int], came: list[int]) -> Mismatch:
        sampled = [(time, net) for time, net, value in actions_of(steps) if net and value is None]
        return next(
            Mismatch(self.now + time, net, str(expected), str(seen))
            for (time, net), expected, seen in zip(sampled, due, came, strict=True)
            if expected != seen
        )


def _describe(message: Write | Read) -> str:
    if isinstance(message, Read):
        return f"a read of {message.length} from {message.address:#04x}"
    return f"a write of [{message.data.hex(' ')}] to {message.address:#04x}"


def _answer(transfer: Transfer | None) -> str:
    if not transfer:
        return "a busy bus"
    reads = "".join(f", [{data.hex(' ')}] read" for data in transfer.data)
    return f"{transfer.acknowledged} acknowledged{reads}"


def _change(change: Change | None) -> str:
    if not change:
        return "no change"
    return f"{change.net} go to {change.value} at {format_time(change.time)}"
