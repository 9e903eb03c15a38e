"""Moves the inputs that belong to no bus."""

from collections.abc import Mapping
from random import Random

from lumatwin_model.bus.wires import Step
from lumatwin_model.part import Chip
from lumatwin_model.time import NS, US

from .bias import CHANCE_OF_HIGH
from .tally import Tally


class Inputs:
    """Its steps have the latency to spare on both sides, so that nothing can overtake them."""

    def __init__(self, chip: Chip, random: Random, tally: Tally) -> None:
        self._chip, self._random, self._tally = chip, random, tally
        self._values = chip.initial_inputs
        self._gap = chip.part.latency + NS
        pinout = chip.pinout
        self.resets = pinout.resets
        others = {*pinout.bus_signals, *self.resets, pinout.microwire and pinout.microwire.select}
        signals = (signal for port in pinout.inputs for signal in port.signals())
        self._masks = {name: mask for name, _, mask in signals if name not in others}
        self.address = self._strapped_address()
        self._chances: Mapping[str, float] = {}

    def drive(self, signal: str, value: int) -> list[Step]:
        self._values[signal] = value
        self.address = self._strapped_address()
        return [Step(self._gap, self._chip.net(signal), value), Step(self._gap)]

    def move_one(self) -> list[Step]:
        return self._move(self._random.choice([*self._masks]))

    def begin_phase(self, *, rough: bool) -> list[Step]:
        """Move them all. Only a rough phase takes them as often to levels that stop the chip."""
        self._chances = {} if rough else CHANCE_OF_HIGH
        return [step for signal in self._masks for step in self._move(signal)]

    def reset(self) -> list[Step]:
        net = self._chip.net(self._random.choice(self.resets))
        width = self._random.choice([10 * NS, self._random.randrange(10 * NS, 5 * US, NS)])
        self._tally.resets += 1
        return [Step(self._gap, net, 0), Step(width, net, 1), Step(self._gap)]

    def _move(self, signal: str) -> list[Step]:
        if signal in self._chances:
            value = int(self._random.random() < self._chances[signal])
        else:
            value = self._random.randint(0, self._masks[signal])
        self._tally.input_changes += value != self._values[signal]
        return self.drive(signal, value)

    def _strapped_address(self) -> int:
        assert self._chip.pinout.i2c
        addresses = self._chip.pinout.i2c.addresses.items()
        return next(
            address for address, straps in addresses if straps.items() <= self._values.items()
        )
