"""Answers the calls of our module in the guest, on the board's port."""

import os
import socket
import struct
from collections import deque
from collections.abc import Callable

from lumatwin_model.part import Chip

from ...errors import InputError
from ...timeline.port import Port
from .. import i2c_messages
from ..gpio.abi import Config, Flag
from ..gpio.line import MARGIN_NS, Line, lines_of
from .guest import Guest, GuestDied
from .watchdog import Watchdog

#: `struct request` and `struct reply` in module/link.c, and a line's settings in module/gpio.c.
_REQUEST, _REPLY, _SETTINGS = struct.Struct("=Q2I"), struct.Struct("=2QiI"), struct.Struct("=3H")
#: How far an idle guest may run ahead of the board, and so of its warnings and of signals.
_LEAD_NS = 100_000_000
_MOST_LINES = 512


class Bridge:
    def __init__(self, port: Port, duration_ns: int | None) -> None:
        self._port, self._i2c, self._lines = port, port.i2c(), lines_of(port)
        if len(self._lines) > _MOST_LINES:
            raise InputError(
                f"the board has {len(self._lines)} pins, and the kernel takes {_MOST_LINES} GPIOs"
            )
        self._start, self._duration = port.time_ns, duration_ns
        #: For the program, with the next replies.
        self.signals: deque[int] = deque()
        self._watched: list[Line] = []
        self._interrupts: deque[int] = deque()
        self._said: set[str] = set()
        self._handlers: dict[str, Callable[[bytes], bytes]] = {
            "B": self._describe_board,
            "T": self._next_interrupt,
            "N": lambda _: b"",
            "W": self._note_waiting,
            "F": self._note_failed_probe,
            "I": self._transfer,
            "C": self._configure,
            "R": self._read,
        }

    def close(self) -> None:
        for line in self._lines:
            line.release()

    def serve(self, guest: Guest, timeout: float | None) -> int | str:
        """The program's return code, 0 if its time is up, or why it could not be started."""
        watchdog = Watchdog(guest, timeout, lambda: self._advise("computed without a pause"))
        while True:
            watchdog.await_call(lambda: self.signals)
            time, kind, length = _REQUEST.unpack(_receive(guest.calls, _REQUEST.size))
            data = _receive(guest.calls, length)
            if self._duration is not None and time >= self._duration:
                self._catch_up(self._duration)
                return 0
            self._catch_up(time)
            if chr(kind) == "E":
                text = os.fsdecode(data).strip()
                return text[1:] if text[0] == "!" else os.waitstatus_to_exitcode(int(text))
            try:
                result = len(answer := self._handlers[chr(kind)](data))
            except OSError as error:
                result, answer = -(error.errno or 0), b""
            signal = self.signals.popleft() if self.signals else 0
            guest.calls.sendall(_REPLY.pack(self._now, self._next_call(), result, signal) + answer)

    @property
    def _now(self) -> int:
        return self._port.time_ns - self._start

    def _catch_up(self, time: int) -> None:
        """The board is ahead if one task calls while another's transfer is under way."""
        self._port.wait(max(0, time - self._now))
        self._look_at_pins()

    def _look_at_pins(self) -> None:
        for line in self._watched:
            if line.may_fight:
                line.check_for_fight()
            if line.is_watched:
                self._interrupts += [line.offset for _ in line.edges()]

    def _next_call(self) -> int:
        self._look_at_pins()
        lead = 0 if self._interrupts else _LEAD_NS
        if lead and (names := [line.name for line in self._watched if line.is_watched]):
            lead = max(1, self._port.next_change(names, lead))
        return self._now + lead if self._duration is None else min(self._now + lead, self._duration)

    def _describe_board(self, _: bytes) -> bytes:
        """As module/main.c reads it."""
        words: list[object] = [len(self._port.chips), len(self._lines)]
        for chip in self._port.chips:
            pins = [chip.net(pin.name) for pin in chip.pinout.pins]
            words += chip.name, chip.part.family, _address(chip), len(pins), *pins
        return " ".join(map(str, words)).encode()

    def _next_interrupt(self, _: bytes) -> bytes:
        return struct.pack("=H", self._interrupts.popleft()) if self._interrupts else b""

    def _note_waiting(self, _: bytes) -> bytes:
        self._advise("waited for input")
        return b""

    def _note_failed_probe(self, device: bytes) -> bytes:
        message = f"a driver's probe of {os.fsdecode(device)} failed; the kernel's log may say why"
        self._port.advise("linux", message)
        return b""

    def _transfer(self, data: bytes) -> bytes:
        return b"".join(i2c_messages.transfer(self._i2c, i2c_messages.unpack(data)))

    def _configure(self, data: bytes) -> bytes:
        offset, flags, value = _SETTINGS.unpack(data)
        self._port.wait(MARGIN_NS)
        self._look_at_pins()
        self._lines[offset].configure(Config(Flag(flags), value))
        self._port.wait(MARGIN_NS)
        self._watched = [line for line in self._lines if line.is_watched or line.may_fight]
        return b""

    def _read(self, data: bytes) -> bytes:
        self._port.wait(MARGIN_NS)
        return bytes([self._lines[_SETTINGS.unpack(data)[0]].read()])

    def _advise(self, doing: str) -> None:
        if doing not in self._said:
            self._said.add(doing)
            self._port.advise(
                "linux",
                f"board time followed the wall clock while the program {doing}, so times can "
                "differ from run to run",
            )


def _receive(connection: socket.socket, length: int) -> bytes:
    data = b""
    while len(data) < length:
        try:
            more = connection.recv(length - len(data))
        except ConnectionError:
            more = b""
        if not more:
            raise GuestDied("stopped before the program had ended")
        data += more
    return data


def _address(chip: Chip) -> int:
    """The one that the board file straps it to, or 0 if it is not on the I2C bus."""
    inputs, i2c = chip.initial_inputs, chip.pinout.i2c
    addresses = i2c.addresses if i2c and chip.pinout.is_on_i2c(inputs) else {}
    return next((a for a, straps in addresses.items() if straps.items() <= inputs.items()), 0)
