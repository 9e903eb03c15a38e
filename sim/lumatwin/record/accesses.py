"""Bus traffic, decoded from the pins into register and field names."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import lru_cache
from typing import Any, NamedTuple

from lumatwin_model.bus.i2c import byte_of
from lumatwin_model.bus.probes import Probes
from lumatwin_model.bus.wires import SCL, SDA, Change
from lumatwin_model.part import Chip, Part
from lumatwin_model.pinouts import MicrowirePins
from lumatwin_model.reference.i2c_lines import LATENCY, NEVER, BusEvent, I2cLines
from lumatwin_model.time import NS, PS, Time

from ..engines.edges import MOVES, SCL_FALL, SCL_RISE, Edges


class Access(NamedTuple):
    time: Time
    chip: str
    action: str
    register: str = ""
    byte: int | None = None
    fields: str = ""

    @property
    def value(self) -> str:
        return "" if self.byte is None else f"0x{self.byte:02X}"


def _access(time: Time, chip: Chip, action: str, address: int, byte: int) -> Access:
    return Access(time, chip.name, action, *_spelt(chip.part, address, byte))


@lru_cache(maxsize=4096)
def _spelt(part: Part, address: int, byte: int) -> tuple[str, int, str]:
    if (register := part.registers.at(address)) is None:
        return f"0x{address:02X}, unknown", byte, ""
    fields = (field for field in register.fields if field.name != "SPARE")
    return register.name, byte, " ".join(f"{f.name}={f.extract(byte)}" for f in fields)


class I2cAccesses:
    """Tells which register each data byte of a message is for."""

    def __init__(self, chips: Sequence[Chip]) -> None:
        # Each chip's own model knows how its pointer moves. These copies are never reset.
        self._pointers: dict[str, Any] = {c.name: Chip(c.name, c.part).new_model() for c in chips}
        self.begin(None, read=False)

    def begin(self, chip: Chip | None, *, read: bool) -> None:
        self._chip, self._reading, self._pointer_due = chip, read, not read

    def take(self, time: Time, byte: int) -> Access | None:
        if self._chip is None:
            return None
        model = self._pointers[self._chip.name]
        if self._pointer_due:
            self._pointer_due = False
            model.set_pointer(byte)
            return None
        access = _access(time, self._chip, ("write", "read")[self._reading], model.pointer, byte)
        model.finish_read() if self._reading else model.write(byte)
        model.warnings.clear()
        return access


class I2cDecoder:
    """A listener to SCL and SDA."""

    def __init__(
        self, chips: Sequence[Chip], probes: Probes, add: Callable[[Access], None]
    ) -> None:
        self._probes, self._add = probes, add
        self._accesses = I2cAccesses(chips)
        self._lines = I2cLines(bridge=0 * NS)
        self._bits: list[int] | None = None
        self._bytes = 0

    def __call__(self, time: Time) -> None:
        self.catch_up(time)
        levels = self._probes.values[""]
        self._lines.sense(time, levels[SCL], levels[SDA])

    def take_edges(self, edges: Edges) -> None:
        """They are of an orderly controller, so all but the last can go round the filters."""
        times, codes, lines = edges.picoseconds(), edges.codes, self._lines
        self.catch_up(times[0] * PS)
        if lines.due != NEVER:
            self._probes.update(edges.changes())
            return
        scl, sda, bits = lines.scl.level, lines.sda.level, self._bits
        for time, code in zip(times[:-1], codes, strict=False):
            if code == SCL_FALL:
                scl = 0
            elif code == SCL_RISE:
                scl = 1
                if bits is not None:
                    bits.append(sda)
                    if len(bits) == 9:
                        self._take_byte(time * PS + LATENCY, bits)
            else:
                sda = code & 1
                if scl:
                    self._bits = bits = None if sda else []
                    self._bytes = 0
        levels = self._probes.values[""]
        lines.scl.level, lines.sda.level = levels[SCL], levels[SDA] = scl, sda
        self._probes.update([Change(times[-1] * PS, *MOVES[codes[-1]])])

    def catch_up(self, time: Time) -> None:
        while (due := self._lines.due) <= time:
            event = self._lines.step()
            if event in (BusEvent.START, BusEvent.STOP):
                self._bits, self._bytes = [] if event is BusEvent.START else None, 0
            elif event is BusEvent.RISE and self._bits is not None:
                self._bits.append(self._lines.sda.level)
                if len(self._bits) == 9:
                    self._take_byte(due, self._bits)

    def _take_byte(self, time: Time, bits: list[int]) -> None:
        """It empties `bits`."""
        byte, acknowledged = byte_of(bits[:8]), not bits[8]
        bits.clear()
        self._bytes += 1
        if self._bytes == 1:
            chip = self._probes.chip_at(byte >> 1) if acknowledged else None
            self._accesses.begin(chip, read=bool(byte & 1))
            if not acknowledged:
                self._add(Access(time, f"0x{byte >> 1:02X}", "no acknowledge"))
        elif access := self._accesses.take(time, byte):
            refused = access.action == "write" and not acknowledged
            self._add(access._replace(action="write, no acknowledge") if refused else access)


def listen_to_microwire(
    chip: Chip, probes: Probes, add: Callable[[Access], None]
) -> AbstractContextManager[None]:
    if (pins := chip.pinout.microwire) is None:
        return nullcontext()
    decoder = _MicrowireDecoder(chip, pins, probes, add)
    return probes.listen([chip.net(pins.scl), chip.net(pins.cs)], decoder)


class _MicrowireDecoder:
    def __init__(
        self, chip: Chip, pins: MicrowirePins, probes: Probes, add: Callable[[Access], None]
    ) -> None:
        self._chip, self._pins, self._add = chip, pins, add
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
            self._add(_access(time, self._chip, "read", self._asked_for, reply))
        address, write, data = byte_of(self._sent[:7]), self._sent[7], byte_of(self._sent[8:])
        if write:
            self._add(_access(time, self._chip, "write", address, data))
        self._asked_for = None if write else address
