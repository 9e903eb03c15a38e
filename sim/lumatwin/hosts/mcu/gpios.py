"""A microcontroller's GPIOs, and the nets that they are wired to."""

from collections import defaultdict
from typing import Any

from lumatwin_model.bus.wires import SCL, SDA

from ...boardfile.mcu import MCU, Mcu
from ...errors import InputError
from ...timeline.port import Port
from .schedule import Samples, Schedule

#: By a GPIO's state, which `node/board.js` describes.
_DRIVEN = {"0": 0, "1": 1}
_PULLED = {"d": 0, "u": 1}


class Gpios:
    def __init__(self, mcu: Mcu, port: Port, schedule: Schedule) -> None:
        self._part, self._port, self._schedule = mcu.part, port, schedule
        self._nets = [mcu.wires.get(gpio, ()) for gpio in mcu.part.gpios]
        #: While nothing drives or pulls it, an input has its level of the typical application.
        self._resting = {
            pin.name: port.play([(0, pin.name, None)])[0] or 0
            for net in self._nets
            for pin in net
            if not pin.is_output
        }
        self._outputs = [[pin.name for pin in net if pin.is_output] for net in self._nets]
        self._readable = [number for number, pins in enumerate(self._outputs) if pins]
        #: The GPIOs that pull each open-drain pin low.
        self._pulling: dict[str, set[int]] = defaultdict(set)
        self._buttons: dict[int, int] = {}
        self._samples: list[Samples] = []
        #: As they were at the end of the last turn.
        self.states = "z" * len(self._nets)
        #: The buttons' changes, until the emulator is told of them.
        self.presses: list[tuple[int, int]] = []
        #: Whether they have sent a START on the I2C bus, and no STOP yet.
        self.in_transfer = False

    def description(self) -> list[dict[str, Any]]:
        return [
            {
                "name": gpio,
                "wire": ", ".join(pin.name for pin in net),
                "line": next((pin.name for pin in net if pin.name in (SCL, SDA)), None),
                "drives": any(pin.is_input for pin in net),
                "reads": any(pin.is_output for pin in net),
            }
            for gpio, net in zip(self._part.gpios, self._nets, strict=True)
        ]

    def driver_of(self, signal: str) -> str | None:
        """The GPIO that is wired to a chip's plain input, such as `keypad.sd`."""
        wired = zip(self._part.gpios, self._nets, strict=True)
        return next((gpio for gpio, net in wired for pin in net if pin.signal == signal), None)

    def press(self, gpio: str, level: int) -> None:
        number = self._number(gpio)
        if net := self._nets[number]:
            raise InputError(f"{MCU}.{gpio} is not free: it is wired to {net[0].name}")
        self._buttons[number] = level
        self.presses.append((number, level))

    def level(self, gpio: str) -> int | None:
        number = self._number(gpio)
        state = self.states[number]
        if state in _DRIVEN:
            return _DRIVEN[state]
        outside = self._sample(self._outputs[number] or [pin.name for pin in self._nets[number]])
        return self._buttons.get(number, _PULLED.get(state) if outside is None else outside)

    def set_state(self, time: int, number: int, state: str) -> None:
        for pin in self._nets[number]:
            if pin.is_input and pin.is_output:
                self._pull(time, number, pin.name, low=state == "0")
            elif pin.is_input and state != "p":
                level = _DRIVEN.get(state, _PULLED.get(state, self._resting[pin.name]))
                self._schedule.add(time, pin.name, level)

    def sample_at(self, time: int, number: int) -> None:
        samples: Samples = []
        self._samples.append(samples)
        for pin in self._outputs[number]:
            self._schedule.add(time, pin, samples)

    def take_samples(self) -> list[int | None]:
        """Those that the board has reached."""
        taken = [_resolved(samples) for samples in self._samples if samples]
        del self._samples[: len(taken)]
        return taken

    def look(self, within: int) -> tuple[list[int | None], int]:
        """The levels that the chips give the GPIOs, and how long they are sure to hold."""
        nets = [self._outputs[number] for number in self._readable]
        pins = [pin for net in nets for pin in net]
        samples = iter(self._port.play([(0, pin, None) for pin in pins]))
        levels = [_resolved([next(samples) for _ in net]) for net in nets]
        return levels, self._port.next_change(pins, within) if within else 0

    def _pull(self, time: int, number: int, pin: str, *, low: bool) -> None:
        pulling = self._pulling[pin]
        was_low = bool(pulling)
        (pulling.add if low else pulling.discard)(number)
        if bool(pulling) != was_low:
            self._schedule.add(time, pin, int(was_low))
            if pin == SDA and not self._pulling[SCL]:
                self.in_transfer = low

    def _sample(self, pins: list[str]) -> int | None:
        return _resolved(self._port.play([(0, pin, None) for pin in pins]))

    def _number(self, gpio: str) -> int:
        return self._part.gpios.index(self._part.gpio(gpio))


def _resolved(levels: Samples) -> int | None:
    return min((level for level in levels if level is not None), default=None)
