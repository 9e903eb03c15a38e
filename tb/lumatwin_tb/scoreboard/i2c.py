"""Checks what a chip does to SDA: every acknowledge, every read bit, and when it changes."""

from collections.abc import Mapping

from lumatwin_model.bus.wires import SCL, SDA
from lumatwin_model.mismatch import Mismatch
from lumatwin_model.part import Chip
from lumatwin_model.pinouts import I2cPins
from lumatwin_model.reference.i2c import I2cTarget
from lumatwin_model.time import NS, Time, format_time

from .predictor import Predictor

OUTPUT_HOLD = 300 * NS
OUTPUT_VALID = 900 * NS
#: Falls of SCL this close together are one edge that rings, and the hold counts from the first.
_RINGING = 200 * NS


class I2cCheck:
    def __init__(self, chip: Chip, pins: I2cPins, predictor: Predictor) -> None:
        self._pin = chip.net(pins.sda.name)
        [self._sink] = pins.sda.outputs
        self._predictor = predictor
        self._target = I2cTarget(predictor, bridge=pins.bridge, on_clock=self._check_clock)
        self._lines = {SCL: 1, SDA: 1}
        self._deaf = self._is_deaf()
        self._hold, self._valid = OUTPUT_HOLD, OUTPUT_VALID
        self._pulling = False
        self._began_to_fall = 0
        self._changed_after: Time | None = None
        self.bits_compared = 0
        self.advance = self._target.advance

    def observe(self, time: Time, changes: Mapping[str, int], *, inputs_changed: bool) -> None:
        if inputs_changed and self._is_deaf() != self._deaf:
            self._deaf = not self._deaf
            self._target.reset()
        if self._sink in changes:
            self._pulling = bool(changes[self._sink])
            if self._pulling or not self._deaf:
                self._check_hold(time)
        if changes.get(SCL) == 0 and time > self._began_to_fall + _RINGING:
            self._began_to_fall = time
        if SCL in changes or SDA in changes:
            self._lines = {line: changes.get(line, level) for line, level in self._lines.items()}
            self._target.sense(time, self._lines[SCL], self._lines[SDA])

    def _is_deaf(self) -> bool:
        return self._predictor.model.i2c_address() is None

    def _check_hold(self, time: Time) -> None:
        fell_at = self._target.fell_at
        expected = (
            f"at most one change, {self._hold // NS} to {self._valid // NS} ns after SCL falls"
        )
        if fell_at is None:
            raise self._mismatch(time, expected, "a change before any clock")
        if fell_at == self._changed_after:
            raise self._mismatch(time, expected, "a second change")
        if not min(fell_at, self._began_to_fall) + self._hold <= time <= fell_at + self._valid:
            raise self._mismatch(time, expected, f"a change {format_time(time - fell_at)} after")
        self._changed_after = fell_at

    def _check_clock(self, time: Time) -> None:
        self.bits_compared += 1
        sending = self._target.sending
        self._predictor.see_read_bit(
            time, self._pin, None if sending is None else 1 - self._pulling
        )
        if sending is None and self._pulling != self._target.acknowledging:
            if self._pulling:
                raise self._mismatch(time, "it released", "it pulled low")
            raise self._mismatch(time, "an acknowledge", "none")

    def _mismatch(self, time: Time, expected: str, seen: str) -> Mismatch:
        return Mismatch(time, self._pin, expected, seen, self._predictor.model.describe())
