"""How the level of a digital pin follows from the nets that an engine can sample."""

from collections.abc import Iterator, Sequence
from typing import Literal

from lumatwin_model.bus.wires import SCL, SDA
from lumatwin_model.part import Chip
from lumatwin_model.pinouts import FLOATING, Pin

Direction = Literal["in", "out", "inout"]


class LineTerminal:
    """SCL or SDA itself."""

    def __init__(self, line: str, chips: Sequence[Chip]) -> None:
        self.nets = [line]
        self.direction: Direction = "inout"
        ports = [(chip, chip.pinout.i2c) for chip in chips if line == SDA]
        #: The outputs of the chips that can move it.
        self.outputs = [chip.net(str(i2c.sda.sink)) for chip, i2c in ports if i2c]

    def level(self, samples: Iterator[int]) -> int | None:
        return next(samples)


class ChipTerminal:
    """A chip's pin. One of its I2C port has the level of the line, unless MicroWire has it."""

    def __init__(self, chip: Chip, pin: Pin, chips: Sequence[Chip]) -> None:
        self._pin, self._pinout = pin, chip.pinout
        i2c, microwire = chip.pinout.i2c, chip.pinout.microwire
        self._line = {i2c.scl: SCL, i2c.sda: SDA}.get(pin) if i2c else None
        self.direction: Direction = "in" if pin.input else "out"
        if pin.input and pin.outputs and not self._line:
            self.direction = "inout"
        self._signals = list(filter(None, (*pin.outputs, pin.input)))
        if self._line and microwire:
            self._signals.append(microwire.select)
        self.nets = [*map(chip.net, self._signals), *filter(None, [self._line])]
        #: For an open-drain pin that the chip also reads, the output that pulls it low.
        self.own_pull = chip.net(pin.sink) if pin.sink and pin.input else None
        self.outputs = [chip.net(signal) for signal in pin.outputs]
        if self._line:
            self.outputs = LineTerminal(self._line, chips).outputs

    def level(self, samples: Iterator[int]) -> int | None:
        """Take a sample of each of `nets`."""
        values = {signal: next(samples) for signal in self._signals}
        if self._line:
            line = next(samples)
            if self._pinout.is_on_i2c(values):
                return line
        level = self._pin.level(values)
        return None if level == FLOATING else int(level)
