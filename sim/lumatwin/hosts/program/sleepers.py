"""The program's blocked threads: what each waits for, and until when."""

import signal
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from ...errors import InputError
from .clock import Clock
from .threads import Thread, Threads
from .waits import Cause, Wait, Waits, expire

_RING = signal.SIGURG  # As in shim/deadline.h.


class Deadline(NamedTuple):
    time: int
    wake: Callable[[], None]


class Pace(NamedTuple):
    """Ties board time to the wall clock, from an instant on both."""

    wall: int
    board: int

    @property
    def due(self) -> int:
        return self.board + time.monotonic_ns() - self.wall


class Sleepers:
    def __init__(self, threads: Threads, waits: Waits, clock: Clock) -> None:
        self._threads, self._waits, self._clock = threads, waits, clock
        #: Each holds for as long as the thread's `runs` is the number beside it.
        self._known: dict[Thread, tuple[int, Wait]] = {}
        self._paced: dict[Thread, tuple[int, Pace]] = {}

    def examine(self, thread: Thread) -> bool:
        """Find out what a thread waits for, and return whether that had to be done."""
        if thread.state != "S" or self._wait(thread):
            return False
        if wait := self._waits.of(thread):
            self._known[thread] = thread.runs, wait
        return True

    def forget(self, thread: Thread) -> None:
        self._known.pop(thread, None)
        self._clock.clear_deadline(thread.id)

    def waiting_for(self, cause: Cause) -> list[tuple[Thread, str]]:
        waits = ((thread, self._wait(thread)) for thread in self._known)
        return [(thread, wait.what) for thread, wait in waits if wait and wait.cause == cause]

    def deadlines(self) -> Iterator[Deadline]:
        for thread in self._threads:
            if posted := self._clock.deadline(thread.id):
                if not thread.ended:
                    yield Deadline(posted, partial(self._ring, thread))
            elif (wait := self._wait(thread)) and wait.stray_deadline:
                due, address = wait.stray_deadline
                yield Deadline(due, partial(self._end_stray, thread, wait.what, address))

    def pace(self, threads: list[Thread], since: int) -> Pace:
        """Have each of these waits last as long in board time as it does on the wall clock."""
        for thread in threads:
            self._paced.setdefault(thread, (thread.runs, Pace(since, self._clock.now)))
        self._clock.may_lag(True)
        return max((self._paced[thread][1] for thread in threads), key=lambda pace: pace.due)

    def time_owed(self) -> int:
        """The board time that the paced waits which have just ended ask for, or 0."""
        owed = 0
        for thread, (runs, pace) in list(self._paced.items()):
            if thread.look() or thread.runs != runs:
                owed = max(owed, pace.due)
                del self._paced[thread]
        return owed

    @property
    def paced(self) -> bool:
        return bool(self._paced)

    def _wait(self, thread: Thread) -> Wait | None:
        runs, wait = self._known.get(thread, (0, None))
        return wait if runs == thread.runs else None

    def _ring(self, thread: Thread) -> None:
        # One that is still on its way into the call might miss the signal.
        if not (thread.look() and thread.running):
            self._clock.clear_deadline(thread.id)
            thread.signal(_RING)

    def _end_stray(self, thread: Thread, call: str, address: int) -> None:
        if thread.blocks(_RING):
            raise InputError(
                f"{thread.name} has called {call} without libc, with a deadline in board time and "
                "with SIGURG blocked, so nothing can wake it"
            )
        del self._known[thread]
        expire(thread, address)
        thread.signal(_RING)
