"""/dev/gpiochip0: the chips' digital pins, in both versions of Linux's interface."""

import errno
import os
import select
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

from ....errors import os_error
from ....timeline.port import Port
from ...gpio import abi
from ...gpio.abi import Call, Change, Config, Flag
from ...gpio.line import MARGIN_NS, Line, lines_of
from ..server import Request, WithFile
from .gpio_files import EventFile, Handle, InfoWatch
from .nodes import PLATFORM, Node

NAME, _MAJOR = "gpiochip0", 254
#: `struct header` in gpio.c.
_HEADER = struct.Struct("=2Q2q")
_VALUES = struct.Struct("=2Q")

_REQUESTS = {
    Call.REQUEST_V1: abi.request_v1,
    Call.REQUEST_EVENTS_V1: abi.request_events_v1,
    Call.REQUEST: abi.request_v2,
}
#: The calls that a handle takes, by the call that made it.
_ALLOWED = {
    Call.REQUEST_V1: (Call.GET_V1, Call.SET_V1, Call.CONFIGURE_V1),
    Call.REQUEST_EVENTS_V1: (Call.GET_V1,),
    Call.REQUEST: (Call.GET, Call.SET, Call.CONFIGURE),
}

File = TypeVar("File", bound=EventFile)


class GpioChip:
    def __init__(self, port: Port) -> None:
        self.node = Node(NAME, _MAJOR, 0, parent=PLATFORM, subsystem="bus/gpio")
        self._port = port
        self._lines = lines_of(port)
        #: By their inodes.
        self._files: dict[int, EventFile] = {}
        self._closed = select.poll()
        self._watched: list[Line] = []
        self._driven_high: list[Line] = []
        self._uptime = self._date = 0
        self._has_lost_events = False

    def close(self) -> None:
        for line in self._lines:
            line.release()
        while self._files:
            os.close(self._files.popitem()[1].writer)

    def ioctl(self, request: Request) -> bytes | WithFile:
        call, inode, self._uptime, self._date = _HEADER.unpack_from(request.data)
        data = request.data[_HEADER.size :]
        self._release_closed()
        if inode and inode not in self._files:
            raise os_error(errno.ENOTTY, "an ordinary pipe")
        file = self._files.get(inode)
        if isinstance(file, Handle):
            return self._on_handle(file, call, data)
        return self._on_chip(file if isinstance(file, InfoWatch) else None, call, data)

    def next_event(self, within_ns: int) -> int | None:
        if self._files and self._release_closed():
            return 1  # Whoever has been told of it must run before time goes by.
        if not self._watched:
            return None
        now = self._port.time_ns
        steady = [line.steady_at - now for line in self._watched if line.steady_at is not None]
        names = [line.name for line in self._watched]
        return max(1, min([self._port.next_change(names, within_ns), *steady]))

    def deliver(self) -> None:
        for line in self._driven_high:
            if line.may_fight:
                line.check_for_fight()
        if self._watched:
            for file in self._files.values():
                if isinstance(file, Handle) and not file.deliver(self._uptime, self._date):
                    self._note_loss()

    # The chip's descriptor

    def _on_chip(self, watch: InfoWatch | None, call: int, data: bytes) -> bytes | WithFile:
        version = 1 if call in (Call.INFO_V1, Call.WATCH_V1) else 2
        if call == Call.CHIP_INFO:
            return abi.pack_chip(NAME.encode(), b"lumatwin", len(self._lines))
        if call in (Call.INFO_V1, Call.INFO):
            return self._line(abi.info_offset(version, data)).info().pack(version)
        if call in (Call.WATCH_V1, Call.WATCH):
            return self._watch(watch, version, self._line(abi.info_offset(version, data)))
        if call == Call.UNWATCH:
            offset = self._line(*struct.unpack("=I", data)).offset
            if not watch or offset not in watch.offsets:
                raise os_error(errno.EBUSY, "the line is not watched")
            watch.offsets.remove(offset)
            return b""
        if call in _REQUESTS:
            return self._request(Call(call), _REQUESTS[Call(call)](data))
        raise os_error(errno.EINVAL, "no call for a chip")

    def _line(self, offset: int) -> Line:
        if offset >= len(self._lines):
            raise os_error(errno.EINVAL, f"there is no line {offset}")
        return self._lines[offset]

    def _watch(self, watch: InfoWatch | None, version: int, line: Line) -> bytes | WithFile:
        info = line.info().pack(version)
        if not watch:
            watch = self._keep(InfoWatch(version))
            watch.offsets.add(line.offset)
            return WithFile(info, watch.reader)
        if watch.version != version:
            raise os_error(errno.EPERM, "it watches with the other version")
        if line.offset in watch.offsets:
            raise os_error(errno.EBUSY, "the line is watched already")
        watch.offsets.add(line.offset)
        return info

    def _request(self, call: Call, request: abi.LineRequest) -> WithFile:
        lines: list[Line] = []
        for line in map(self._line, request.offsets):
            if line.consumer is not None or line in lines:
                raise os_error(errno.EBUSY, f"{line.name} is in use")
            lines.append(line)
        for line in lines:
            line.consumer = request.consumer
        self._configure(lines, request.configs, Change.REQUESTED)
        return WithFile(b"", self._keep(Handle(call, lines, request.capacity)).reader)

    # A handle

    def _on_handle(self, handle: Handle, call: int, data: bytes) -> bytes:
        lines = handle.lines
        if call not in _ALLOWED[handle.made_by]:
            raise os_error(errno.EINVAL, "no call for this handle")
        if call in (Call.CONFIGURE_V1, Call.CONFIGURE):
            parse = abi.configs_v1 if handle.version == 1 else abi.configs_v2
            self._configure(lines, parse(data, len(lines)), Change.RECONFIGURED)
            return b""
        if call == Call.GET_V1:
            return bytes(self._read(lines)).ljust(len(data), b"\0")
        if call == Call.SET_V1:
            self._write(lines, [int(value > 0) for value in data[: len(lines)]])
            return b""

        bits, mask = _VALUES.unpack(data)
        if not (chosen := {n: line for n, line in enumerate(lines) if mask >> n & 1}):
            raise os_error(errno.EINVAL, "a mask with no line in it")
        if call == Call.SET:
            self._write([*chosen.values()], [bits >> n & 1 for n in chosen])
            return b""
        values = self._read([*chosen.values()])
        return _VALUES.pack(sum(value << n for n, value in zip(chosen, values, strict=True)), mask)

    def _read(self, lines: list[Line]) -> list[int]:
        with self._taking_time():
            return [line.read() for line in lines]

    def _write(self, lines: list[Line], values: list[int]) -> None:
        if not all(line.flags & Flag.OUTPUT for line in lines):
            raise os_error(errno.EPERM, "the line is an input")
        with self._taking_time():
            for line, value in zip(lines, values, strict=True):
                line.write(value)
        self._note_what_to_look_at()

    def _configure(self, lines: list[Line], configs: list[Config], change: Change) -> None:
        with self._taking_time():
            for line, config in zip(lines, configs, strict=True):
                line.configure(config)
                self._tell(line, change)
        self._note_what_to_look_at()

    @contextmanager
    def _taking_time(self) -> Iterator[None]:
        self._port.wait(MARGIN_NS)
        self.deliver()
        yield
        self._port.wait(MARGIN_NS)

    # Descriptors

    def _keep(self, file: File) -> File:
        self._files[file.inode] = file
        self._closed.register(file.writer, select.POLLERR)
        return file

    def _release_closed(self) -> bool:
        """Free the lines of the handles that are closed. Returns whether anyone may be told."""
        if not (closed := dict(self._closed.poll(0))):
            return False
        for file in [file for file in self._files.values() if file.writer in closed]:
            self._closed.unregister(file.writer)
            os.close(self._files.pop(file.inode).writer)
            for line in file.lines if isinstance(file, Handle) else ():
                line.release()
                self._tell(line, Change.RELEASED)
        self._note_what_to_look_at()
        return any(isinstance(file, InfoWatch) for file in self._files.values())

    def _tell(self, line: Line, change: Change) -> None:
        now = self._uptime + self._port.time_ns
        for watch in [file for file in self._files.values() if isinstance(file, InfoWatch)]:
            if line.offset in watch.offsets and not watch.tell(line.info(), now, change):
                self._note_loss()

    def _note_what_to_look_at(self) -> None:
        self._watched = [line for line in self._lines if line.is_watched]
        self._driven_high = [line for line in self._lines if line.may_fight]

    def _note_loss(self) -> None:
        if not self._has_lost_events:
            self._has_lost_events = True
            self._port.advise(NAME, "events were lost, since the program did not read them in time")
