"""The limit on a capture's length, and the order of its times."""

from lumatwin_model.time import MS, SECOND, Time, format_time

from ...errors import InputError
from .base import damaged

_DAYS = 7
LONGEST = _DAYS * 86_400 * SECOND


def too_long(place: str) -> InputError:
    return InputError(f"{place}: the capture goes past the limit of {_DAYS} days")


class TimeCheck:
    """For a reader of messages, which knows the line that each time came from."""

    def __init__(self) -> None:
        self._first: Time | None = None
        self._latest: Time = 0

    def __call__(self, time: Time, line: int) -> Time:
        if self._first is None:
            self._first = self._latest = time
        if time > self._latest:
            self._latest = time
            if time - self._first > LONGEST:
                raise too_long(f"line {line}")
        elif time < self._latest - MS:  # The clocks of two CPUs differ a little.
            raise damaged(line, f"the time goes back to {format_time(time)}")
        return time
