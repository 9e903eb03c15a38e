"""Bus traffic, decoded from the pins into register and field names."""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

from lumatwin_model.pinouts import MicrowirePins
from lumatwin_model.reference.i2c_lines import BusEvent, I2cLines
from lumatwin_model.time import NS, Time
from lumatwin_tb.i2c import byte_of
from lumatwin_tb.part import Chip
from lumatwin_tb.probes import Probes
from lumatwin_tb.wires import SCL, SDA

_KEPT_AT_EACH_END = 800


class Access(NamedTuple):
    time: Time
    chip: str
    action: str
    register: str = ""
    value: str = ""
    fields: str = ""


def _access(time: Time, chip: Chip, action: str, address: int, byte: int) -> Access:
    if (register := chip.part.registers.at(address)) is None:
        return Access(time, chip.name, action, f"0x{address:02X}, unknown", f"0x{byte:02X}")
    fields = " ".join(
        f"{field.name}={field.extract(byte)}" for field in register.fields if field.name != "SPARE"
    )
    return Access(time, chip.name, action, register.name, f"0x{byte:02X}", fields)


class Traffic:
    """The first and the last accesses of a run."""

    def __init__(self) -> None:
        self.first: list[Access] = []
        self.last: deque[Access] = deque(maxlen=_KEPT_AT_EACH_END)
        self.count = 0

    def add(self, access: Access) -> None:
        self.count += 1
        (self.first if self.count <= _KEPT_AT_EACH_END else self.last).append(access)

    @contextmanager
    def recording(self, chips: Sequence[Chip], probes: Probes) -> Iterator[None]:
        with ExitStack() as stack:
            stack.enter_context(probes.listen([SCL, SDA], _I2cDecoder(chips, probes, self)))
            for chip in chips:
                if pins := chip.pinout.microwire:
                    decoder = _MicrowireDecoder(chip, pins, probes, self)
                    stack.enter_context(
                        probes.listen([chip.net(pins.scl), chip.net(pins.cs)], decoder)
                    )
            yield


class _I2cDecoder:
    def __init__(self, chips: Sequence[Chip], probes: Probes, traffic: Traffic) -> None:
        self._chips, self._values, self._traffic = chips, probes.values, traffic
        # Each chip's own model knows how its pointer moves. These copies are never reset.
        self._pointers: dict[str, Any] = {c.name: Chip(c.name, c.part).new_model() for c in chips}
        self._lines = I2cLines(bridge=0 * NS)
        self._bits: list[int] | None = None
        self._bytes = 0
        self._chip: Chip | None = None
        self._reading = False

    def __call__(self, time: Time) -> None:
        while (due := self._lines.due) <= time:
            event = self._lines.step()
            if event in (BusEvent.START, BusEvent.STOP):
                self._bits, self._bytes = [] if event is BusEvent.START else None, 0
            elif event is BusEvent.RISE and self._bits is not None:
                self._bits.append(self._lines.sda.level)
                if len(self._bits) == 9:
                    self._take(due, byte_of(self._bits[:8]), acknowledged=not self._bits[8])
        self._lines.sense(time, self._values[""][SCL], self._values[""][SDA])

    def _take(self, time: Time, byte: int, *, acknowledged: bool) -> None:
        self._bits = []
        self._bytes += 1
        if self._bytes == 1:
            self._reading = bool(byte & 1)
            self._chip = self._chip_at(byte >> 1) if acknowledged else None
            if not acknowledged:
                self._traffic.add(Access(time, f"0x{byte >> 1:02X}", "no acknowledge"))
        elif self._chip:
            model = self._pointers[self._chip.name]
            if self._bytes == 2 and not self._reading:
                model.set_pointer(byte)
                return
            action = "read" if self._reading else "write"
            self._traffic.add(_access(time, self._chip, action, model.pointer, byte))
            model.finish_read() if self._reading else model.write(byte)
            model.warnings.clear()

    def _chip_at(self, address: int) -> Chip | None:
        for chip in self._chips:
            i2c, microwire, values = chip.pinout.i2c, chip.pinout.microwire, self._values[chip.name]
            on_bus = (
                i2c and address in i2c.addresses and not (microwire and values[microwire.select])
            )
            if i2c and on_bus and i2c.addresses[address].items() <= values.items():
                return chip
        return None


class _MicrowireDecoder:
    def __init__(self, chip: Chip, pins: MicrowirePins, probes: Probes, traffic: Traffic) -> None:
        self._chip, self._pins, self._traffic = chip, pins, traffic
        self._values = probes.values[chip.name]
        self._scl = 1
        self._sent: list[int] = []
        self._received: list[int] = []
        self._asked_for: int | None = None

    def __call__(self, time: Time) -> None:
        pins, values = self._pins, self._values
        rose, self._scl = values[pins.scl] > self._scl, values[pins.scl]
        if values[pins.cs] or not values[pins.select]:
            self._sent, self._received = [], []
        elif rose:
            self._sent.append(values[pins.di])
            self._received.append(values[pins.do])
            if len(self._sent) == 16:
                self._take(time)

    def _take(self, time: Time) -> None:
        if self._asked_for is not None:
            reply = byte_of(self._received[8:])
            self._traffic.add(_access(time, self._chip, "read", self._asked_for, reply))
        address, write, data = byte_of(self._sent[:7]), self._sent[7], byte_of(self._sent[8:])
        if write:
            self._traffic.add(_access(time, self._chip, "write", address, data))
        self._asked_for = None if write else address
