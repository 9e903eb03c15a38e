"""Every thread of a program and of its children, as the kernel sees them in /proc."""

import ctypes
import itertools
import os
import re
import signal
import time
from collections.abc import Callable, Container, Iterator
from contextlib import suppress

from ..proc import TICKS, read, stat
from .build import system_calls

#: Opening a file in /proc costs more than reading it.
_GLANCES_EACH = 8
_LIBC = ctypes.CDLL(None)


def system_call(name: str, *arguments: int | bytes) -> None:
    """For the calls that Python lacks."""
    words = (ctypes.c_long(word) if isinstance(word, int) else word for word in arguments)
    _LIBC.syscall(ctypes.c_long(system_calls()[name]), *words)


class Thread:
    def __init__(self, pid: int, thread_id: int) -> None:
        self.pid, self.id = pid, thread_id
        self.folder = f"/proc/{pid}/task/{thread_id}"
        #: The kernel's letter for it: R runs, D waits for a disk, S sleeps, T is stopped, Z and X
        #: have ended.
        self.state = "R"
        #: Counts the looks that found that it had run.
        self.runs = 0
        self._switches = b""

    @property
    def running(self) -> bool:
        return self.state in "RD"

    @property
    def ended(self) -> bool:
        return self.state in "ZX"

    @property
    def name(self) -> str:
        return read(f"/proc/{self.pid}/comm").decode(errors="replace").strip()

    def look(self) -> bool:
        """Whether it has run since the last look."""
        status = read(f"{self.folder}/status")
        state = chr(status[status.index(b"\nState:\t") + 8]) if status else "X"
        switches = status[status.rfind(b"\nvoluntary_ctxt") :]
        has_run = state in "RD" or (state, switches) != (self.state, self._switches)
        self.state, self._switches = state, switches
        self.runs += has_run
        return has_run

    def has_pending(self, number: int) -> bool:
        return self._in_mask(rb"SigPnd|ShdPnd", number)

    def blocks(self, number: int) -> bool:
        return self._in_mask(rb"SigBlk", number)

    def signal(self, number: int) -> None:
        system_call("tgkill", self.pid, self.id, number)

    def _in_mask(self, names: bytes, number: int) -> bool:
        masks = re.findall(rb"\n(?:%s):\t(\w+)" % names, read(f"{self.folder}/status"))
        return any(int(mask, 16) >> number - 1 & 1 for mask in masks)


class Threads:
    """Make it before the program starts. `mark` is in the environment of all its processes."""

    def __init__(self, mark: str, on_end: Callable[[Thread], None]) -> None:
        self._mark, self._on_end = os.fsencode(mark) + b"\0", on_end
        self._threads: dict[int, Thread] = {}
        self._processes: set[int] = set()
        self._strangers = _numbers("/proc")
        self._load = os.open("/proc/loadavg", os.O_RDONLY)
        self._newest: bytes | None = None
        self._last_running: Thread | None = None
        self._glances = itertools.count()
        self._glanced_at, self._glanced = 0, os.open(os.devnull, os.O_RDONLY)

    def close(self) -> None:
        os.close(self._load)
        os.close(self._glanced)

    def __iter__(self) -> Iterator[Thread]:
        return iter(self._threads.values())

    def __len__(self) -> int:
        return len(self._threads)

    def adopt(self, pid: int) -> None:
        self._processes.add(pid)
        self._strangers.discard(pid)
        self._threads.setdefault(pid, Thread(pid, pid))

    def find_new(self) -> bytes:
        """Returns the number of the machine's newest thread, which is 0 in some sandboxes."""
        newest = os.pread(self._load, 100, 0).split()[-1]
        if newest != self._newest or newest == b"0":
            self._discover()
        return newest

    def running(self, but: Container[int], examine: Callable[[Thread], bool]) -> Thread | None:
        """A thread that may be running, or None if there was an instant at which none was.

        One thread can wake another behind our back, so a pass counts only if none has run since
        the pass before. `examine` sees each sleeper, and returns whether to look once more.
        """
        if (last := self._last_running) and last.id not in but and last.look() and last.running:
            return last
        for _ in range(3):
            newest, last = self.find_new(), None
            for thread in [thread for thread in self if thread.id not in but]:
                has_run = thread.look()
                if thread.running:
                    self._last_running = thread
                    return thread
                if thread.state == "X":
                    self._forget(thread)
                if examine(thread) or has_run:
                    last = thread
            if last is None:  # Only now is it sure that no thread was half made.
                self._newest, self._last_running = newest, None
                break
        return last

    def glance(self, but: int) -> bool:
        """Whether no thread is new, and one of the others is not running. They take turns."""
        count = len(self._threads)
        self.find_new()
        if count == 1 or count != len(self._threads):
            return count == len(self._threads)
        try:
            turn, phase = divmod(next(self._glances), _GLANCES_EACH)
            if not phase or self._glanced_at == but:
                others = [thread for thread in self if thread.id != but]
                thread = others[turn % len(others)]
                file = os.open(f"{thread.folder}/stat", os.O_RDONLY)
                os.close(self._glanced)
                self._glanced_at, self._glanced = thread.id, file
            return b") R " not in os.pread(self._glanced, 64, 0)
        except (FileNotFoundError, ProcessLookupError):
            return False

    def work(self) -> float:
        """The seconds of CPU time that they have had."""
        return sum(int(n) for pid in self._processes for n in stat(pid)[11:15]) / TICKS

    def alive(self) -> list[Thread]:
        self._discover()
        for thread in self:
            thread.look()
        return [thread for thread in self if not thread.ended]

    def kill(self) -> None:
        # All are stopped first, so that none sees another die and complains.
        for number in signal.SIGSTOP, *[signal.SIGKILL] * 100:
            if not (processes := sorted({thread.pid for thread in self.alive()})):
                return
            for pid in processes:
                with suppress(ProcessLookupError, PermissionError):
                    os.kill(pid, number)
            time.sleep(0.002)

    def _forget(self, thread: Thread) -> None:
        del self._threads[thread.id]
        self._on_end(thread)

    def _discover(self) -> None:
        present = _numbers("/proc")
        self._strangers &= present
        self._processes &= present
        for pid in sorted(present - self._strangers - self._processes):
            if not (fields := stat(pid)):
                continue
            # An orphan has only its environment to show, and in the middle of exec not even that.
            environment = read(f"/proc/{pid}/environ", 1 << 21)
            if int(fields[1]) in self._processes or self._mark in environment:
                self._processes.add(pid)
            elif environment or fields[0] not in b"RD":
                self._strangers.add(pid)
        for pid in self._processes:
            for thread_id in _numbers(f"/proc/{pid}/task") - self._threads.keys():
                self._threads[thread_id] = Thread(pid, thread_id)


class Patience:
    """Wears out with the program's CPU time, which the machine's load does not stretch."""

    def __init__(self, threads: Threads, seconds: float) -> None:
        self._threads, self._seconds = threads, seconds
        self.renew()

    def renew(self) -> None:
        self.lost = False
        self._since: float | None = None
        self._work: float | None = None

    def wear(self) -> None:
        now = time.monotonic()
        self._since = self._since or now
        if now > self._since + 0.02:  # Most waits are over before it is worth counting.
            work = self._threads.work()
            self._work = work if self._work is None else self._work
            # A thread that is stuck on a disk uses no CPU time.
            self.lost = work > self._work + self._seconds or now > self._since + 25 * self._seconds


def _numbers(folder: str) -> set[int]:
    try:
        return {int(name) for name in os.listdir(folder) if name.isdigit()}  # noqa: PTH208, for speed
    except OSError:
        return set()
