"""The file that shows the program the board's time. `struct clock` in shim.h has its layout."""

import mmap
import time
from pathlib import Path

from ...timeline.port import Port

SECOND = 10**9
_NOW, _DATE, _UPTIME, _FOLLOWING, _LEFT_AT, _DEADLINES = range(6)
_MOST_THREADS = 1 << 22  # The kernel's PID_MAX_LIMIT.


class Clock:
    """Its times are nanoseconds."""

    def __init__(self, folder: Path, port: Port) -> None:
        self._port = port
        with (folder / "clock").open("w+b") as file:
            file.truncate(8 * (_DEADLINES + _MOST_THREADS))  # Nearly all of it stays a hole.
            self._memory = mmap.mmap(file.fileno(), 0)
        self._words = memoryview(self._memory).cast("q")
        # Whole seconds, so that a program's arithmetic rounds the same way in every run.
        self._words[_DATE] = (int(time.time()) - port.time_ns // SECOND) * SECOND
        # Ahead of the machine's, so that a deadline which reaches the kernel as it is does not
        # pass at once, and can be told from a real one.
        days = 10 * (
            (time.clock_gettime_ns(time.CLOCK_BOOTTIME) // (86_400 * SECOND) + 2) // 10 + 1
        )
        self.uptime = self._words[_UPTIME] = days * 86_400 * SECOND
        self.now = self._words[_NOW] = port.time_ns

    def close(self) -> None:
        self._words.release()
        self._memory.close()

    def show(self) -> None:
        """Call this when the board's time may have moved."""
        self.now = self._words[_NOW] = self._port.time_ns

    def may_lag(self, lags: bool) -> None:
        """While it may, the program asks for the time before it reads it."""
        self._words[_FOLLOWING] = lags

    def leave(self) -> None:
        """From now on the program's clocks run by themselves."""
        self._words[_FOLLOWING], self._words[_LEFT_AT] = 0, time.monotonic_ns()

    def deadline(self, thread_id: int) -> int:
        """The one that the thread has posted, or 0."""
        return self._words[_DEADLINES + thread_id]

    def clear_deadline(self, thread_id: int) -> None:
        if self.deadline(thread_id):
            self._words[_DEADLINES + thread_id] = 0
