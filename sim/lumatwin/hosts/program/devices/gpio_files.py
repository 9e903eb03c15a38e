"""The descriptors that the GPIO chip hands out. Each is a pipe, whose writing end we keep."""

import fcntl
import os
import struct
import termios
from collections import Counter
from contextlib import suppress

from ...gpio.abi import Call, Change, Flag, Info, pack_edge
from ...gpio.line import Line

_MOST_CHANGES = 32


class EventFile:
    """Like the kernel's, it holds only so many events."""

    def __init__(self, version: int, capacity: int) -> None:
        self.version, self._capacity = version, capacity
        #: The reading end is for the program, and is closed here when it has been sent.
        self.reader, self.writer = os.pipe()
        os.set_blocking(self.writer, False)
        self.inode = os.fstat(self.writer).st_ino

    def _put(self, event: bytes, *, drop_oldest: bool = False) -> bool:
        """Returns whether there was room."""
        [unread] = struct.unpack("i", fcntl.ioctl(self.writer, termios.FIONREAD, bytes(4)))
        has_room: bool = unread < self._capacity * len(event)
        if not has_room and drop_oldest:
            reader = os.open(f"/proc/self/fd/{self.writer}", os.O_RDONLY | os.O_NONBLOCK)
            with suppress(BlockingIOError):
                os.read(reader, len(event))
            os.close(reader)
        if has_room or drop_oldest:
            try:
                os.write(self.writer, event)
            except BrokenPipeError:
                return True  # Nobody is left to miss it.
            except BlockingIOError:
                return False
        return has_room


class Handle(EventFile):
    """Lines that the program has requested with the call `made_by`."""

    def __init__(self, made_by: Call, lines: list[Line], capacity: int) -> None:
        super().__init__(2 if made_by == Call.REQUEST else 1, capacity)
        self.made_by, self.lines = made_by, lines
        self._counts: Counter[int] = Counter()

    def deliver(self, uptime: int, date: int) -> bool:
        """Returns whether every edge had room. The clocks showed those times at power-up."""
        edges = [(*edge, line) for line in self.lines if line.is_watched for edge in line.edges()]
        complete = True
        for time, value, line in sorted(edges, key=lambda edge: edge[0]):
            self._counts[line.offset] += 1
            counts = self._counts.total(), self._counts[line.offset]
            stamp = time + (date if line.flags & Flag.REALTIME else uptime)
            event = pack_edge(self.version, stamp, value, line.offset, counts)
            complete &= self._put(event, drop_oldest=self.version == 2)
        return complete


class InfoWatch(EventFile):
    """The chip's own descriptor, once the program has asked it to watch a line's info."""

    def __init__(self, version: int) -> None:
        super().__init__(version, _MOST_CHANGES)
        self.offsets: set[int] = set()

    def tell(self, info: Info, time: int, change: Change) -> bool:
        """Returns whether there was room."""
        return self._put(info.pack_change(self.version, time, change))
