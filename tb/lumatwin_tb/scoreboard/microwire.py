"""Checks what a chip does to DO: when it drives it, every bit, and when that changes."""

from collections.abc import Mapping

from lumatwin_model.mismatch import Mismatch
from lumatwin_model.part import Chip
from lumatwin_model.pinouts import MicrowirePins
from lumatwin_model.reference.microwire import MicrowireTarget
from lumatwin_model.time import Time

from .predictor import Predictor


class MicrowireCheck:
    """SCL clocks the port itself, so unlike the other outputs DO is allowed no latency."""

    def __init__(self, chip: Chip, pins: MicrowirePins, predictor: Predictor) -> None:
        self._pin = chip.net(chip.pinout.label(pins.do))
        self._pins = pins
        self._predictor = predictor
        self._target = MicrowireTarget(predictor)
        self._values = chip.initial_values
        self._selected = False
        self._zero_outside_data = True
        self.bits_compared = 0
        self.observe(0, {})

    def observe(self, time: Time, changes: Mapping[str, int]) -> None:
        pins, values = self._pins, self._values
        values.update(changes)
        selected = not values[pins.cs] and self._predictor.model.microwire_enabled()
        was_selected, self._selected = self._selected, selected

        self._check_driver(time, changes, was_selected)
        if selected and was_selected and changes.get(pins.scl):
            self._check_bit(time, values[pins.do])
        elif was_selected and not selected:
            self._predictor.see_read_bit(time, self._pin, None)
        self._target.sense(time, selected=selected, scl=values[pins.scl], di=values[pins.di])

    def _check_driver(self, time: Time, changes: Mapping[str, int], was_selected: bool) -> None:
        pins, selected = self._pins, self._selected
        if self._values[pins.do_enable] != selected:
            states = "it floating", "it driven"
            raise Mismatch(time, self._pin, states[selected], states[not selected])
        if selected and pins.do in changes and changes.get(pins.scl) != 0:
            raise Mismatch(time, self._pin, "changes only as SCL falls", "another")

    def _check_bit(self, time: Time, bit: int) -> None:
        self.bits_compared += 1
        if self._target.sending is not None:
            self._predictor.see_read_bit(time, self._pin, bit)
        elif bit and self._zero_outside_data:
            raise Mismatch(time, self._pin, "0 outside bits 9 to 16", "1")
