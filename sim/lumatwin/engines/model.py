"""The `model` engine: the reference models, wired to the bus at the level of their pins."""

from collections.abc import Sequence

from lumatwin_model.time import Time
from lumatwin_tb.part import Chip
from lumatwin_tb.wires import SCL, SDA, Change, Step

from . import Outcome
from .twin import Twin


class ModelEngine:
    closed_form = True

    def __init__(self, chips: Sequence[Chip]) -> None:
        self._now = 0
        self._pending = Outcome([], [], [], [])
        self._twins = {chip.name: Twin(chip, self._pending) for chip in chips}
        self._targets = [twin.i2c for twin in self._twins.values() if twin.i2c]
        self._controller = {SCL: 1, SDA: 1}
        self._held_low: set[str] = set()
        self._lines = {SCL: 1, SDA: 1}

    def play(self, steps: Sequence[Step]) -> Outcome:
        samples, changes, spans, warnings, _ = self._pending
        for delay, net, value in steps:
            self._run_bus(self._now + delay)
            if net is None:
                continue
            chip, _, signal = net.rpartition(".")
            if value is None:
                samples.append((self._twins[chip].values if chip else self._lines)[signal])
                continue
            if chip:
                self._twins[chip].drive(self._now, signal, value)
                self._held_low = set().union(*map(Twin.lines_held_low, self._twins.values()))
            else:
                self._controller[signal] = value
            self._settle_bus()

        for twin in self._twins.values():
            twin.advance(self._now)
        outcome = Outcome([*samples], [*changes], [*spans], [*warnings])
        for told in samples, changes, spans, warnings:
            told.clear()
        return outcome

    def verdict(self) -> str:
        return "on the reference models"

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
        lines = self._controller | dict.fromkeys(self._held_low, 0)
        if any(target.pulling for target in self._targets):
            lines[SDA] = 0
        if lines != self._lines:
            self._pending.changes.extend(
                Change(self._now, line, level)
                for line, level in lines.items()
                if level != self._lines[line]
            )
            self._lines = lines
            for target in self._targets:
                target.sense(self._now, lines[SCL], lines[SDA])
