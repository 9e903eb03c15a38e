"""One reference model with its bus targets, as the `model` engine holds it."""

from collections.abc import Callable, Sequence
from operator import methodcaller
from typing import Any

from lumatwin_model.bus.bursts import Frame, samples_of
from lumatwin_model.bus.i2c import Read, Write
from lumatwin_model.bus.wires import SCL, SDA, Change, Notice
from lumatwin_model.part import Chip
from lumatwin_model.reference.base import Answer
from lumatwin_model.reference.i2c_lines import LATENCY, NEVER
from lumatwin_model.reference.microwire import FETCH_CLOCK, MicrowireTarget
from lumatwin_model.time import Time

from .. import Outcome
from ..waveform import Packing, Waveform, WaveformChange
from .target import BurstTarget


class ModelChip:
    """It adds what the chip does to the lists of `outcome`."""

    def __init__(self, chip: Chip, outcome: Outcome, *, with_outputs: bool) -> None:
        self._chip = chip
        model: Any = chip.new_model()
        self._model = model
        self._outcome = outcome
        self._packing = Packing(chip)
        self._waveform = Waveform(self._packing.initial)
        #: Until when `_waveform` holds.
        self._valid_until: Time | None = 0 if with_outputs else None
        self._with_outputs = with_outputs
        #: The inputs and the bus targets' outputs.
        self.values = chip.initial_values
        i2c = chip.pinout.i2c
        self.i2c = BurstTarget(self, model, bridge=i2c.bridge) if i2c else None
        self._sda_pull = i2c.sda.sink if i2c else None
        self._microwire = MicrowireTarget(self)

    def advance(self, time: Time) -> None:
        model = self._model
        while self._valid_until is not None and self._valid_until < time:
            model.advance(self._valid_until)
            if (waveform := self._packing.pack(model.outputs())) != self._waveform:
                self._waveform = waveform
                self._outcome.waveforms.append(WaveformChange(model.now, self._chip.name, waveform))
            self._valid_until = model.next_event()

    def ask(self, time: Time, question: Callable[[Any], Answer]) -> Answer:
        self.advance(time)
        self._model.advance(time)
        return question(self._model)

    def tell(self, time: Time, action: Callable[[Any], None]) -> None:
        if self._with_outputs:
            self.advance(time)
            self._valid_until = time
        self._model.advance(time)
        action(self._model)
        if self._model.warnings:
            self._pass_on_warnings(time)

    def _pass_on_warnings(self, time: Time) -> None:
        while self._model.warnings:
            self._outcome.warnings.append(
                Notice(time, self._chip.name, self._model.warnings.pop(0))
            )

    def sample(self, time: Time, signal: str) -> int:
        if signal in self._packing.fields:
            return int(self.ask(time, lambda model: model.outputs()[signal].at(time)))
        if self.i2c and signal == self._sda_pull:
            return int(self.i2c.pulling)
        return self.values[signal]

    def next_change(self, time: Time, signal: str, limit: Time) -> Time:
        """A time up to `limit`, before which an output stays as it is if the inputs do."""
        if self.i2c and signal == self._sda_pull:
            return min(limit, self.i2c.next_pull_change)
        if signal not in self._packing.fields:  # DO moves only with the inputs.
            return limit
        wave = self.ask(time, lambda model: model.outputs()[signal])
        limit = min(limit, self._model.next_event() or NEVER, self.i2c.due if self.i2c else NEVER)
        return next((edge for edge, _ in wave.edges(time, limit)), limit)

    def exchange(self, message: Write | Read, first_fall: Time, clock: Time) -> bytes | None:
        """Take a whole message, as the I2C target would; None if it is for another address."""
        if self._model.i2c_address() != message.address:
            return None
        time = first_fall + 9 * clock + LATENCY
        data = bytearray()
        if isinstance(message, Write):
            for byte in message.data[:1]:
                self._model.set_pointer(byte)  # It shows nowhere, so its time does not matter.
            for byte in message.data[1:]:
                time += 9 * clock
                self.tell(time + 8 * clock, methodcaller("write", byte))
        else:
            for _ in range(message.length or 0):
                data.append(self.ask(time, methodcaller("read")))
                self.ask(time + 8 * clock, methodcaller("finish_read"))  # It moves no output.
                self._pass_on_warnings(time + 8 * clock)
                time += 9 * clock
        return bytes(data)

    def take_frame(self, frame: Frame, start: Time) -> Sequence[int] | None:
        """Return the samples of its steps, or None, having done nothing, if the port is off."""
        pins = self._chip.pinout.microwire
        if not (pins and self.values[pins.cs] and self._model.microwire_enabled()):
            return None
        fetched_at = start + frame.first_rise + (FETCH_CLOCK - 1) * frame.period
        reply = self.ask(fetched_at, methodcaller("microwire_read")) if self._with_outputs else 0
        header, data = frame.data
        take = methodcaller("microwire_frame", header >> 1, write=bool(header & 1), data=data)
        self.tell(start + frame.first_rise + 15 * frame.period, take)
        self.values[pins.scl], self.values[pins.di] = scl, di = frame.timing.idle, data & 1
        self._microwire.sense(start + frame.duration, selected=False, scl=scl, di=di)
        return samples_of(reply)

    def drive(self, time: Time, signal: str, value: int) -> None:
        self._set(time, signal, value)
        if signal not in self._chip.pinout.bus_signals:
            was_deaf = self.i2c and self._is_deaf()
            self.tell(time, lambda model: model.drive(signal, value))
            if self.i2c and was_deaf != self._is_deaf():
                self.i2c.reset()

        if pins := self._chip.pinout.microwire:
            selected = not self.values[pins.cs] and self._model.microwire_enabled()
            scl, di = self.values[pins.scl], self.values[pins.di]
            self._microwire.sense(time, selected=selected, scl=scl, di=di)
            self._set(time, pins.do, self._microwire.do)
            self._set(time, pins.do_enable, int(selected))

    def lines_held_low(self) -> set[str]:
        """The bus lines that something outside the chip pulls low at its pins."""
        i2c = self._chip.pinout.i2c
        if not i2c or not self._chip.pinout.is_on_i2c(self.values):
            return set()
        return {
            line for line, pin in ((SCL, i2c.scl), (SDA, i2c.sda)) if not pin.level(self.values)
        }

    def _is_deaf(self) -> bool:
        return not self.i2c or self._model.i2c_address() is None

    def _set(self, time: Time, signal: str, value: int) -> None:
        if value != self.values[signal]:
            self.values[signal] = value
            self._outcome.changes.append(Change(time, self._chip.net(signal), value))
