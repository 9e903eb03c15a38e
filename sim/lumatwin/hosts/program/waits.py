"""What a sleeping thread waits for, from the system call that it is in."""

import os
import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from enum import IntEnum, auto
from pathlib import Path
from typing import NamedTuple

from ..proc import read
from .build import system_calls
from .clock import SECOND, Clock
from .server import Handler, Request
from .threads import Thread


class Cause(IntEnum):
    #: Its deadline, another thread of the program, or a signal.
    INSIDE = auto()
    #: Input from a terminal, a socket or someone else's pipe.
    OUTSIDE = auto()
    #: A timeout that the kernel keeps, or a call that we do not know.
    UNSEEN = auto()
    #: Whoever reads its output. How slow they are must make no difference.
    READER = auto()


class Wait(NamedTuple):
    cause: Cause
    what: str = ""
    #: One in board time that has reached the kernel unposted, and the address of its timespec.
    stray_deadline: tuple[int, int] | None = None


_INSIDE = Wait(Cause.INSIDE)
#: Which argument has the timeout: a pointer, or milliseconds.
_TIMESPEC = {
    "nanosleep": 0,
    "clock_nanosleep": 2,
    "futex": 3,
    "ppoll": 2,
    "select": 4,
    "pselect6": 4,
    "epoll_pwait2": 3,
    "rt_sigtimedwait": 2,
    "semtimedop": 3,
    "mq_timedsend": 4,
    "mq_timedreceive": 4,
}
_MILLISECONDS = {"poll": 2, "epoll_wait": 3, "epoll_pwait": 3}
_UNTIMED = {
    "wait4",
    "waitid",
    "pause",
    "rt_sigsuspend",
    "flock",
    "fcntl",
    "semop",
    "msgrcv",
    "msgsnd",
}
_READS = {"read", "readv", "recvfrom", "recvmsg", "accept", "accept4", "splice", "tee"}
_WRITES = {"write", "writev", "sendto", "sendmsg", "sendfile"}
_OWN_FILES = {f"anon_inode:[{kind}]" for kind in ("eventfd", "signalfd", "pidfd")}
_TIMESPEC_LAYOUT = struct.Struct("2l")


class Waits:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._names = {number: name for name, number in system_calls().items()}
        self._inherited: set[str] = set()
        self._pairs: set[str] = set()
        self.questions: dict[str, Handler] = {"P": self._note_pair, "Q": self._note_timeout}

    def note_inherited(self) -> None:
        """The pipes that we hold when the program has just started lead outside it."""
        self._inherited = {_target(link) for link in Path("/proc/self/fd").iterdir()}

    def of(self, thread: Thread) -> Wait | None:
        """None if it is awake after all."""
        words = read(f"{thread.folder}/syscall").split()
        if words == [b"running"]:
            return None
        posted = self._clock.deadline(thread.id)
        call = self._names.get(int(words[0])) if len(words) > 6 else None
        if call is None or call == "restart_syscall":
            return _INSIDE if posted else Wait(Cause.UNSEEN, "a call that /proc does not show")
        arguments = [int(word, 16) for word in words[1:7]]
        try:
            if not posted and _has_timeout(call, arguments):
                return self._unposted(thread, call, arguments)
            return self._untimed(thread, call, arguments)
        except (OSError, struct.error):
            return Wait(Cause.UNSEEN, f"{call}, whose arguments /proc does not show")

    def _unposted(self, thread: Thread, call: str, arguments: list[int]) -> Wait | None:
        if call in _TIMESPEC:
            address = arguments[_TIMESPEC[call]]
            seconds, rest = _TIMESPEC_LAYOUT.unpack(_memory(thread, address, _TIMESPEC_LAYOUT.size))
            if not (time := seconds * SECOND + rest):  # The kernel takes some 50 µs over that.
                return None
            # Neither a length nor a date is in this range.
            if call in ("futex", "clock_nanosleep") and self._clock.uptime <= time < 10**9 * SECOND:
                return Wait(Cause.INSIDE, call, (time - self._clock.uptime, address))
        return Wait(Cause.UNSEEN, f"{call}, which it called without libc")

    def _untimed(self, thread: Thread, call: str, arguments: list[int]) -> Wait:
        if call in _READS | _WRITES:
            file = _target(f"{thread.folder}/fd/{_int(arguments[0])}")
            if self._is_own(file):
                return _INSIDE
            if file.startswith(("socket:", "anon_inode:")):  # It may have a timeout of its own.
                return Wait(Cause.READER if call in _WRITES else Cause.UNSEEN, _described(file))
            return Wait(Cause.READER if call in _WRITES else Cause.OUTSIDE, _described(file))
        if call not in _UNTIMED and call not in _TIMESPEC and call not in _MILLISECONDS:
            return Wait(Cause.UNSEEN, call)
        for file in _files(thread, _polled(thread, call, arguments)):
            if file == "anon_inode:[timerfd]":
                return Wait(Cause.UNSEEN, "a timerfd, which it made without libc")
            if not self._is_own(file):
                return Wait(Cause.OUTSIDE, _described(file))
        return _INSIDE

    def _is_own(self, file: str) -> bool:
        """Whether only the program, or the board, can make it ready."""
        if file.startswith("pipe:"):
            return file not in self._inherited
        return file in _OWN_FILES or file in self._pairs

    def _note_pair(self, request: Request) -> bytes:
        self._pairs.add(_socket(request))
        return b""

    def _note_timeout(self, request: Request) -> bytes:
        self._pairs.discard(_socket(request))
        return b""


def expire(thread: Thread, address: int) -> None:
    """Make a stray deadline one that has passed, for when the thread repeats its call."""
    with suppress(OSError), Path(f"{thread.folder}/mem").open("r+b", buffering=0) as memory:
        os.pwrite(memory.fileno(), bytes(_TIMESPEC_LAYOUT.size), address)


def _has_timeout(call: str, arguments: list[int]) -> bool:
    if call in _MILLISECONDS:
        return _int(arguments[_MILLISECONDS[call]]) >= 0
    return call in _TIMESPEC and arguments[_TIMESPEC[call]] != 0


def _polled(thread: Thread, call: str, arguments: list[int]) -> list[int]:
    """The descriptors that a call waits on."""
    if call.startswith("epoll"):
        return [_int(arguments[0])]
    if call.endswith("poll"):
        entries = _memory(thread, arguments[0], 8 * _int(arguments[1]))
        return [fd for fd, _ in struct.iter_unpack("2i", entries) if fd >= 0]
    if "select" in call:
        count = _int(arguments[0])
        sets = [_memory(thread, address, -(-count // 8)) for address in arguments[1:4] if address]
        return [fd for bits in sets for fd in range(count) if bits[fd // 8] >> fd % 8 & 1]
    return []


def _files(thread: Thread, descriptors: list[int]) -> Iterator[str]:
    for fd in descriptors:
        if (file := _target(f"{thread.folder}/fd/{fd}")) == "anon_inode:[eventpoll]":
            members = re.findall(
                rb"^tfd: +(\d+)", read(f"{thread.folder}/fdinfo/{fd}", 1 << 20), re.M
            )
            yield from _files(thread, [int(member) for member in members if int(member) != fd])
        elif file:
            yield file


def _target(link: str | Path) -> str:
    try:
        return str(Path(link).readlink())
    except FileNotFoundError:
        return ""


def _described(file: str) -> str:
    if kind := re.match(r"(pipe|socket):", file):
        return f"a {kind[1]}"
    if file.startswith(("/dev/pts", "/dev/tty")):
        return "a terminal"
    return file.removeprefix("anon_inode:").strip("[]")


def _memory(thread: Thread, address: int, length: int) -> bytes:
    if not length:
        return b""
    with Path(f"{thread.folder}/mem").open("rb", buffering=0) as memory:
        return os.pread(memory.fileno(), length, address)


def _socket(request: Request) -> str:
    return f"socket:[{struct.unpack('Q', request.data)[0]}]"


def _int(argument: int) -> int:
    """A C int, whatever the rest of its register holds."""
    return (argument + 2**31) % 2**32 - 2**31
