"""Faults on the bus and the supply, made at the pins and so alike on every engine."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from lumatwin_model.bus.i2c import I2cController
from lumatwin_model.bus.wires import Step
from lumatwin_model.part import Chip
from lumatwin_model.pinouts import SUPPLY_OK
from lumatwin_model.time import US, Time

from ..analog.loop import AnalogLoop
from ..errors import InputError, unknown
from . import Timeline

KINDS = "nack", "stuck-sda", "brown-out", "reset"
#: Long enough for any chip to have noticed a fault, or its end.
_NOTICE = 2 * US

#: Begins a fault when called with True, ends it with False, and returns the steps that do so.
Switch = Callable[[bool], list[Step]]


@dataclass
class _Waiting:
    bytes_to_go: int
    #: None for a NACK, which has no length.
    switch: Switch | None
    length: Time


class Faults:
    def __init__(self, timeline: Timeline, loop: AnalogLoop) -> None:
        self._timeline, self._loop = timeline, loop
        self.waiting: list[_Waiting] = []

    def inject(self, kind: str, chip: Chip | None, byte: int | None, length: Time) -> None:
        if kind not in KINDS:
            raise unknown("fault", kind, KINDS)
        if byte is not None and (not isinstance(byte, int) or byte < 0):
            raise InputError(f"bytes are counted 0, 1, 2 and so on, not as {byte!r}")
        if (kind == "reset") != (chip is not None):
            raise InputError("a reset needs the name of its chip, and no other fault takes one")
        switch = self._switch(kind, chip)
        if switch is None or byte is not None:
            self.waiting.append(_Waiting(byte or 0, switch, length))
        else:
            self._timeline.complete(self._begin(switch, length))

    def _switch(self, kind: str, chip: Chip | None) -> Switch | None:
        if chip:
            resets = [
                port for port in chip.pinout.inputs if port.asynchronous and port != SUPPLY_OK
            ]
            if not resets:
                raise InputError(f"{chip.name} has no reset pin; it is the part {chip.part.name}")
            return partial(_hold_low, chip.net(resets[0].name))
        if kind == "stuck-sda":
            for chip in self._loop.chips:
                i2c = chip.pinout.i2c
                if i2c and chip.pinout.is_on_i2c(self._loop.probes.values[chip.name]):
                    return partial(_hold_low, chip.net(str(i2c.sda.input)))
            raise InputError("no chip of this board is on the I2C bus")
        return self._cut_supply if kind == "brown-out" else None

    def _cut_supply(self, cut: bool) -> list[Step]:
        self._loop.cut_supply(cut)
        return []

    async def _begin(self, switch: Switch, length: Time) -> None:
        self._timeline.call_at(self._timeline.now + max(length, _NOTICE), partial(switch, False))
        await self._timeline.play([*switch(True), Step(_NOTICE)])

    async def before_start(self) -> None:
        """Keep START clear of a fault's end, where a chip may or may not hear it."""
        if (alarm := self._timeline.next_alarm) and alarm < self._timeline.now + 2 * _NOTICE:
            await self._timeline.play([Step(alarm - self._timeline.now + _NOTICE)])

    async def before_byte(self, controller: I2cController, sending: bool) -> None:
        for fault in list(self.waiting):
            fault.bytes_to_go -= 1
            if fault.bytes_to_go < 0 and (sending or fault.switch):
                self.waiting.remove(fault)
                if fault.switch:
                    await self._timeline.play([Step(_NOTICE)])
                    await self._begin(fault.switch, fault.length)
                else:
                    await controller.stop()  # The chip drops out, as it would on a glitch.


def _hold_low(net: str, low: bool) -> list[Step]:
    return [Step(0, net, int(not low))]
