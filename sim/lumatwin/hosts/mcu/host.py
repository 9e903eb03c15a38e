"""Plays what the emulator does on the board's port, and tells it what the chips answer."""

from base64 import b64encode
from collections.abc import Iterator
from contextlib import closing, contextmanager
from operator import itemgetter
from typing import Any

from lumatwin_model.time import NS

from ...boardfile.mcu import MCU, Mcu
from ...errors import InputError, ToolError
from ...timeline.port import Port
from .emulator import Emulator
from .gpios import Gpios
from .i2c import I2cPeripheral, Operation
from .image import Image, read_boot_rom, read_firmware
from .schedule import Schedule
from .serial import Serial

#: In nanoseconds, how often and how long another host looks for a gap between two transfers.
_BUS_POLL, _BUS_PATIENCE = 2_000, 25_000_000


@contextmanager
def powered(mcu: Mcu, port: Port) -> Iterator["Microcontroller"]:
    if mcu.firmware is None:
        raise InputError(f'the {mcu.part.name} has no firmware; give [{MCU}] firmware = "FILE"')
    firmware = read_firmware(mcu.firmware, mcu.part)
    rom = read_boot_rom(mcu.boot_rom, mcu.part) if mcu.boot_rom else None
    with closing(Emulator(mcu.part.name)) as emulator:
        host = Microcontroller(mcu, port, emulator, firmware, rom)
        with port.lock_step(host.advance):
            yield host


class Microcontroller:
    def __init__(
        self, mcu: Mcu, port: Port, emulator: Emulator, firmware: Image, rom: Image | None
    ) -> None:
        self._mcu, self._port, self._emulator = mcu, port, emulator
        self._schedule = Schedule(port)
        self._i2c = I2cPeripheral(port, self._schedule)
        self.gpios, self.serial = Gpios(mcu, port, self._schedule), Serial()
        #: The emulator's time that the board has reached.
        self._now = 0
        self._failure: str | None = None
        self._take_turn(
            {
                "core": mcu.part.name.lower(),
                "clock": mcu.clock,
                "firmware": _encoded(firmware),
                "rom": rom and _encoded(rom),
                "pins": self.gpios.description(),
            }
        )

    def advance(self, until: int) -> None:
        if self._failure is not None:
            raise ToolError(f"the {self._mcu.part.name} has stopped: {self._failure}")
        self._schedule.offset = self._port.time_ns - self._now
        presses, self.gpios.presses = self.gpios.presses, []
        try:
            self._take_turn([until - self._schedule.offset, presses, self.serial.take_typed()])
        except BaseException as error:  # We no longer know whose turn it is.
            self._failure = str(error) or "it was interrupted"
            self._emulator.close()
            raise

    def finish_transfer(self) -> None:
        """Run until the firmware leaves the I2C bus to another host."""
        for _ in range(_BUS_PATIENCE // _BUS_POLL):
            if not (self.gpios.in_transfer or self._i2c.is_busy(self._now)):
                return
            self.advance(self._port.time_ns + _BUS_POLL)
        raise InputError(
            f"the firmware has kept the I2C bus for {_BUS_PATIENCE / 1e6:g} ms without a STOP, "
            "so nothing else can use it"
        )

    def _take_turn(self, message: object) -> None:
        while True:
            self._emulator.send(message)
            self._now, events, request = self._emulator.receive()
            self._play(events)
            if isinstance(request, str):
                self.gpios.states = request
                return
            message = [self._i2c.result, self.gpios.take_samples(), *self._look(request)]

    def _look(self, within: int | None) -> tuple[list[int | None], int]:
        if within is None:
            return [], 0
        if (step_at := self._schedule.next_time) is not None:
            within = min(within, step_at - self._now)
        return self.gpios.look(within)

    def _play(self, events: list[list[Any]]) -> None:
        schedule, at_the_pins = self._schedule, []
        for event in sorted(events, key=itemgetter(0)):
            if event[1] == "serial":
                self.serial.add((event[0] + schedule.offset) * NS, bytes(event[2]))
            else:
                at_the_pins.append(event)
        for n, (time, kind, *details) in enumerate(at_the_pins, start=1):
            if kind == "i2c":
                operation = Operation(*details)
                quiet_until = min([self._now, *(event[0] for event in at_the_pins[n : n + 1])])
                undisturbed = time + operation.duration <= quiet_until
                self._i2c.begin(time, operation, undisturbed=undisturbed)
            elif kind == "pin":
                self.gpios.set_state(time, *details)
            elif kind == "sample":
                self.gpios.sample_at(time, *details)
            elif kind == "release":
                self._i2c.release(time)
            else:
                schedule.play_until(min(time, self._now))
                self._tell(kind, *details)
        schedule.play_until(self._now)

    def _tell(self, kind: str, message: str) -> None:
        if kind == "error":
            raise InputError(f"{self._mcu.firmware}: {message}")
        (self._port.warn if kind == "warning" else self._port.advise)(MCU, message)


def _encoded(image: Image) -> dict[str, Any]:
    chunks = [(address, b64encode(data).decode()) for address, data in image.chunks]
    return {"chunks": chunks, "entry": image.entry}
