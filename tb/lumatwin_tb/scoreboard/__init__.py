"""Compares a chip's pins with its reference model. It needs no simulator, only the changes."""

from collections.abc import Callable, Mapping

from lumatwin_model.bus.wires import Notice
from lumatwin_model.part import Chip
from lumatwin_model.time import Time

from .i2c import I2cCheck
from .microwire import MicrowireCheck
from .predictor import Predictor


class Scoreboard:
    def __init__(
        self,
        chip: Chip,
        predictor: Predictor | None = None,
        i2c_check: Callable[..., I2cCheck] = I2cCheck,
        microwire_check: Callable[..., MicrowireCheck] = MicrowireCheck,
    ) -> None:
        self._predictor = predictor or Predictor(chip)
        i2c, microwire = chip.pinout.i2c, chip.pinout.microwire
        self._i2c = i2c_check(chip, i2c, self._predictor) if i2c else None
        self._microwire = microwire_check(chip, microwire, self._predictor) if microwire else None
        self._inputs = chip.initial_inputs.keys() - chip.pinout.bus_signals
        self._outputs = set(chip.model_outputs)

    def observe(self, time: Time, changes: Mapping[str, int]) -> None:
        """Take all that changed at one instant: the chip's signals, `SCL` and `SDA`."""
        if self._i2c:
            self._i2c.advance(time)
        if inputs := {name: value for name, value in changes.items() if name in self._inputs}:
            self._predictor.drive(time, inputs)
        for name in self._outputs.intersection(changes):
            self._predictor.see(time, name, changes[name])
        if self._i2c:
            self._i2c.observe(time, changes, inputs_changed=bool(inputs))
        if self._microwire:
            self._microwire.observe(time, changes)

    def check(self, now: Time) -> None:
        """Raise `Mismatch` for whatever is certain by `now`; all before it has been observed."""
        if self._i2c:
            self._i2c.advance(now)
        self._predictor.check(now)

    def take_warnings(self) -> list[Notice]:
        warnings, self._predictor.warnings = self._predictor.warnings, []
        return warnings

    @property
    def edges_compared(self) -> int:
        return self._predictor.edges_seen

    @property
    def bits_compared(self) -> int:
        return sum(bus.bits_compared for bus in (self._i2c, self._microwire) if bus)
