"""The `model` engine: the reference models, wired to the bus at the level of their pins."""

from collections.abc import Callable, Sequence
from typing import Any

from lumatwin_model.reference.base import Answer
from lumatwin_model.reference.i2c import I2cTarget
from lumatwin_model.reference.trace import trace
from lumatwin_model.time import Time
from lumatwin_tb.part import Chip
from lumatwin_tb.wires import SCL, SDA, Change, Step

from . import Outcome


class _Twin:
    """One chip. Its model is advanced only when something reaches it or someone looks."""

    def __init__(self, chip: Chip, changes: list[Change]) -> None:
        self.chip = chip
        self.inputs = chip.initial_inputs
        self.target = I2cTarget(self, bridge=chip.i2c.bridge) if chip.i2c else None
        self._model: Any = chip.new_model()
        self._changes = changes
        self._unwatched = dict.fromkeys(chip.model_outputs, 0)
        self._watched: dict[str, int] = {}

    def watch(self, nets: frozenset[str]) -> None:
        values = self._unwatched | self._watched
        self._unwatched, self._watched = {}, {}
        for signal, value in values.items():
            (self._watched if self.chip.net(signal) in nets else self._unwatched)[signal] = value

    def advance(self, time: Time) -> None:
        self._changes += [
            Change(when, self.chip.net(signal), value)
            for when, signal, value in trace(self._model, self._watched, time)
        ]

    def ask(self, time: Time, question: Callable[[Any], Answer]) -> Answer:
        self.advance(time)
        return question(self._model)

    tell = ask

    def drive(self, time: Time, signal: str, value: int) -> None:
        self.inputs[signal] = value
        self._changes.append(Change(time, self.chip.net(signal), value))
        if signal in self.chip.bus_signals:
            return
        self.advance(time)
        was_deaf = self.target and self._model.i2c_address() is None
        self._model.drive(signal, value)
        if self.target and was_deaf != (self._model.i2c_address() is None):
            self.target.reset()


class ModelEngine:
    def __init__(self, chips: Sequence[Chip]) -> None:
        self._now = 0
        self._changes: list[Change] = []
        self._twins = {chip.name: _Twin(chip, self._changes) for chip in chips}
        self._targets = [twin.target for twin in self._twins.values() if twin.target]
        self._watched: frozenset[str] = frozenset()
        self._lines = {SCL: 1, SDA: 1}
        #: The nets that hold each line low from outside the chips.
        self._holding: dict[str, set[str]] = {SCL: set(), SDA: set()}
        self._line_of = {SCL: SCL, SDA: SDA}
        for chip in chips:
            if chip.i2c:
                self._line_of[chip.net(str(chip.i2c.scl.input))] = SCL
                self._line_of[chip.net(str(chip.i2c.sda.input))] = SDA

    def play(self, steps: Sequence[Step], watched: frozenset[str]) -> Outcome:
        if watched != self._watched:
            self._watched = watched
            for twin in self._twins.values():
                twin.watch(watched)

        samples = []
        for delay, net, value in steps:
            self._run_bus(self._now + delay)
            if net is None:
                continue
            if value is None:
                samples.append(self._lines[net])
            else:
                self._drive(net, value)

        for twin in self._twins.values():
            twin.advance(self._now)
        changes = sorted(self._changes, key=lambda change: change.time)
        self._changes.clear()
        return Outcome(samples, changes)

    def verdict(self) -> str:
        return "on the reference models"

    def _drive(self, net: str, value: int) -> None:
        if line := self._line_of.get(net):
            (self._holding[line].discard if value else self._holding[line].add)(net)
        if line != net:
            chip, _, signal = net.rpartition(".")
            self._twins[chip].drive(self._now, signal, value)
        self._settle_bus()

    def _run_bus(self, until: Time) -> None:
        while True:
            events = [time for target in self._targets if (time := target.next_event()) is not None]
            if not events or min(events) > until:
                break
            self._now = min(events)
            for target in self._targets:
                target.advance(self._now)
            self._settle_bus()
        self._now = until

    def _settle_bus(self) -> None:
        pulled = self._holding[SDA] or any(target.pulling for target in self._targets)
        lines = {SCL: int(not self._holding[SCL]), SDA: int(not pulled)}
        if lines != self._lines:
            self._changes += [
                Change(self._now, line, level)
                for line, level in lines.items()
                if level != self._lines[line]
            ]
            self._lines = lines
            for target in self._targets:
                target.sense(self._now, lines[SCL], lines[SDA])
