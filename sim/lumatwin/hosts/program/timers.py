"""The program's timers, in board time. shim/timers.c asks for them."""

import errno
import os
import select
import signal
import struct
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path

from ...errors import os_error
from .clock import Clock
from .server import Handler, Request, WithFile
from .threads import Thread, system_call

_ALARM, _FIRST_TIMER = 0, 0x40000000
_SI_TIMER = -2
_COUNT = struct.Struct("Q")


class Timer(ABC):
    def __init__(self, origin: int) -> None:
        #: What its clock showed at a board time of 0.
        self.origin = origin
        self.due: int | None = None
        self.interval = self.overruns = 0

    def set(self, due: int | None, interval: int) -> None:
        self.due, self.interval, self.overruns = due, interval, 0

    def expire(self, now: int) -> None:
        assert self.due is not None
        times = 1 + (now - self.due) // self.interval if self.interval else 1
        self.due = self.due + times * self.interval if self.interval else None
        self._notify(times)

    @abstractmethod
    def _notify(self, times: int) -> None: ...

    @abstractmethod
    def close(self) -> None: ...


class SignalTimer(Timer):
    """With a `thread_id` of 0, any thread of the process may take the signal."""

    def __init__(
        self, origin: int, pid: int, key: int, number: int, thread_id: int, relayed: int, value: int
    ) -> None:
        super().__init__(origin)
        self._key, self._number, self._value, self._relayed = key, number, value, relayed
        self._thread, self._for_thread = Thread(pid, thread_id or pid), bool(thread_id)

    def _notify(self, times: int) -> None:
        thread, number = self._thread, self._number
        if number and thread.has_pending(number):
            self.overruns += times
        elif self._key == _ALARM:
            with suppress(ProcessLookupError):
                os.kill(thread.pid, number)
        elif number:
            self.overruns = times - 1
            fields = number, 0, _SI_TIMER, self._key, min(self.overruns, 2**31 - 1), self._value
            information = struct.pack("3i0l2il", *fields).ljust(128, b"\0")
            if self._for_thread:
                system_call("rt_tgsigqueueinfo", thread.pid, thread.id, number, information)
            else:
                system_call("rt_sigqueueinfo", thread.pid, number, information)

    def close(self) -> None:
        if self._relayed:  # A plain signal ends the thread that relays it.
            self._thread.signal(self._number)


class FileTimer(Timer):
    """We hold only the writing end of its pipe, so that we see when the program closes it."""

    def __init__(self, origin: int, pipe: int) -> None:
        super().__init__(origin)
        self._pipe = pipe
        self._poller = select.poll()
        self._poller.register(pipe, select.POLLERR)

    @property
    def abandoned(self) -> bool:
        return bool(self._poller.poll(0))

    def set(self, due: int | None, interval: int) -> None:
        super().set(due, interval)
        self._take_count()

    def _notify(self, times: int) -> None:
        with suppress(BrokenPipeError):
            os.write(self._pipe, _COUNT.pack(self._take_count() + times))

    def _take_count(self) -> int:
        reader = os.open(Path(f"/proc/self/fd/{self._pipe}"), os.O_RDONLY | os.O_NONBLOCK)
        try:
            return int(_COUNT.unpack(os.read(reader, _COUNT.size))[0])
        except (BlockingIOError, struct.error):
            return 0
        finally:
            os.close(reader)

    def close(self) -> None:
        os.close(self._pipe)


class Timers:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        #: By process and key. A file's timer belongs to no one process, and has 0.
        self._timers: dict[tuple[int, int], Timer] = {}
        self._keys = count(_FIRST_TIMER)
        self.questions: dict[str, Handler] = {
            "F": self._new_file_timer,
            "N": self._new_signal_timer,
            "T": self._set,
            "X": self._delete,
        }

    def close(self) -> None:
        self._drop(lambda pid, key, timer: True)

    def earliest(self) -> Timer | None:
        if not self._timers:
            return None
        self._drop(lambda pid, key, timer: isinstance(timer, FileTimer) and timer.abandoned)
        armed = (timer for timer in self._timers.values() if timer.due is not None)
        return min(armed, key=lambda timer: timer.due or 0, default=None)

    def after_exec(self, process: int) -> None:
        """Only the alarm lives through it."""
        self._drop(lambda pid, key, timer: pid == process and key != _ALARM)

    def after_exit(self, process: int) -> None:
        self._drop(lambda pid, key, timer: pid == process)

    def _drop(self, is_over: Callable[[int, int, Timer], bool]) -> None:
        for name in [name for name, timer in self._timers.items() if is_over(*name, timer)]:
            self._timers.pop(name).close()

    def _new_file_timer(self, request: Request) -> WithFile:
        self.earliest()  # Frees those that are closed.
        reader, writer = os.pipe()
        [origin] = struct.unpack("q", request.data)
        self._timers[0, -os.fstat(writer).st_ino] = FileTimer(origin, writer)
        return WithFile(b"", reader)

    def _new_signal_timer(self, request: Request) -> bytes:
        origin, *event = struct.unpack("5q", request.data)
        key = next(self._keys)
        self._timers[request.pid, key] = SignalTimer(origin, request.pid, key, *event)
        return struct.pack("q", key)

    def _set(self, request: Request) -> bytes:
        key, is_absolute, time, interval = struct.unpack("4q", request.data)
        timer, now = self._find(request.pid, key), self._clock.now
        left = 0 if timer.due is None else max(timer.due - now, 1)
        before = struct.pack("3q", left, timer.interval, timer.overruns)
        if time >= 0:
            due = time - timer.origin if is_absolute else now + time
            timer.set(due if time else None, interval)
        return before

    def _delete(self, request: Request) -> bytes:
        [key] = struct.unpack("q", request.data)
        deleted = self._find(request.pid, key)
        self._drop(lambda pid, key, timer: timer is deleted)
        return b""

    def _find(self, pid: int, key: int) -> Timer:
        if key == _ALARM:
            self._timers.setdefault((pid, key), SignalTimer(0, pid, key, signal.SIGALRM, 0, 0, 0))
        if timer := self._timers.get((0 if key < 0 else pid, key)):
            return timer
        raise os_error(errno.EINVAL, "no such timer")
