"""Follows a simulator's progress, and ends one that makes none."""

import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path

from lumatwin_model.time import Time
from lumatwin_tb.conformance.reports import read_progress

from ..toolchain import LOG

#: In seconds. A test reports every 100 µs of simulated time, which takes a small part of one.
PATIENCE = 20.0
_POLL = 0.1
#: A loop that prints would fill the disk within the patience.
_MOST_BYTES_WHILE_STILL = 20_000_000


class Watchdog:
    def __init__(self, stop: threading.Event) -> None:
        self._stop = stop
        self.hung = False
        #: The simulated time.
        self.reached: Time = 0
        #: The seconds that it took to get there, not counting the simulator's start.
        self.seconds = 0.0

    def wait(self, process: subprocess.Popen[bytes], folder: Path) -> int:
        # Polls are counted, and not seconds, so that a computer that sleeps is no hang.
        self.reached, began, polls, logged = 0, None, 0, 0
        try:
            while not (self._stop.is_set() or self.hung):
                with suppress(subprocess.TimeoutExpired):
                    return process.wait(_POLL)
                reached, size = read_progress(folder), (folder / LOG).stat().st_size
                if reached is not None and (began is None or reached > self.reached):
                    began = began or time.monotonic()
                    self.reached, self.seconds = reached, time.monotonic() - began
                    polls, logged = 0, size
                polls += 1
                self.hung = polls * _POLL > PATIENCE or size - logged > _MOST_BYTES_WHILE_STILL
        finally:
            process.kill()
        return process.wait()
