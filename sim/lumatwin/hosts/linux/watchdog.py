"""What the wall clock has to do with a guest: its timeout, and programs that never wait."""

import select
import time
from collections.abc import Callable

from .guest import Guest, GuestDied

#: In CPU time, so that neither load nor a slow reader of the output counts.
_PATIENCE = 5.0
#: NUDGE_US in module/link.c.
_NUDGE_MS = 10
_SECONDS_BETWEEN_LOOKS = 0.5


class Watchdog:
    def __init__(self, guest: Guest, timeout: float | None, on_spin: Callable[[], None]) -> None:
        self._guest, self._on_spin = guest, on_spin
        self._deadline = None if timeout is None else time.monotonic() + timeout
        self._calls = select.poll()
        self._calls.register(guest.calls, select.POLLIN)
        self._spins = False

    def await_call(self, has_news: Callable[[], object]) -> None:
        """Return once the guest calls. If we have news for it, it is made to."""
        look_at, cpu_before = time.monotonic() + _SECONDS_BETWEEN_LOOKS, None
        while self._check_deadline() and not self._calls.poll(_NUDGE_MS):
            if self._spins or has_news():
                self._guest.nudge()
            if time.monotonic() < look_at:
                continue
            look_at, cpu = time.monotonic() + _SECONDS_BETWEEN_LOOKS, self._guest.cpu_seconds()
            if cpu_before is None or cpu < cpu_before:
                cpu_before = cpu
            elif cpu - cpu_before > _PATIENCE:
                if self._spins:
                    raise GuestDied("is stuck in a loop with its interrupts off")
                self._spins, cpu_before = True, cpu
                self._on_spin()

    def _check_deadline(self) -> bool:
        if self._deadline is not None and time.monotonic() >= self._deadline:
            raise TimeoutError
        return True
