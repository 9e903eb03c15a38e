"""From the captured levels of SCL and SDA to messages."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator

from lumatwin_model.reference.i2c_lines import LONGEST_SPIKE
from lumatwin_model.time import Time

from .capture.base import Message, State


def without_spikes(
    states: Iterable[State], lines: int, tell: Callable[[Time], None] = lambda _: None
) -> Iterator[State]:
    """Take out the pulses on `lines` that the chips' filters would, and `tell` of each."""
    held: deque[list[int]] = deque()
    settled = None
    for time, high, unknown in states:
        while held and (settled is None or time - held[0][0] > LONGEST_SPIKE):
            earlier, settled, was_unknown = held.popleft()
            yield earlier, settled, was_unknown
        if held and settled is not None:
            spike = (held[-1][1] ^ high) & ~(settled ^ high) & lines
            if spike:
                tell(time)
                for state in held:
                    state[1] = state[1] & ~spike | high & spike
        held.append([time, high, unknown])
    for time, high, unknown in held:
        yield time, high, unknown


class I2cDecoder:
    """A change of SDA in the same sample as one of SCL is data, never START or STOP."""

    def __init__(
        self,
        take: Callable[[Message], None],
        watchers: Iterable[Callable[[Time, str], None]] = (),
    ) -> None:
        """`watchers` are told of each edge, by the names that `bus_timing` has for them."""
        self._take, self._watchers = take, tuple(watchers)
        #: Messages that ended between two bytes, and messages that did not.
        self.whole = self.broken = 0
        #: Clocks outside any message.
        self.stray_clocks = 0
        self._started: Time | None = None
        self._bits = self._shifted = 0
        self._period: Time | None = None
        self._bytes = bytearray()
        self._acknowledges: list[bool | None] = []
        self._byte_times: list[Time] = []

    def decode(self, states: Iterable[State], scl: int, sda: int) -> Time:
        """Take the lines that have these masks, and return the time of the last state."""
        watchers, lines, before, time = self._watchers, scl | sda, None, 0
        for time, high, unknown in states:
            if unknown and (unknown & scl or (unknown & sda and high & scl)):
                self._lose_track()
                before = None
                continue
            toggled, before = 0 if before is None else (before ^ high) & lines, high
            if toggled == sda and high & scl:
                self._condition(time, start=not high & sda)
                continue
            if toggled & scl and not high & scl:
                for watcher in watchers:
                    watcher(time, "fall")
            if toggled & sda and self._controller_has_sda():
                for watcher in watchers:
                    watcher(time, "data")
            if toggled & high & scl:
                for watcher in watchers:
                    watcher(time, "rise")
                self._clock(time, high & sda > 0)
        self._lose_track()
        return time

    def _lose_track(self) -> None:
        """The capture ends, or no longer knows the levels."""
        if self._started is not None:
            if self._bits == 8:
                self._finish_byte(None)
            self.broken += 1
            self._finish_message(stop=True)
        self._started = None

    def _controller_has_sda(self) -> bool:
        """When a target lets go or pulls is not the controller's mistake."""
        if not self._bytes:
            return self._started is not None and self._bits < 8
        return 0 < self._bits < 8 and not self._bytes[0] & 1

    def _condition(self, time: Time, *, start: bool) -> None:
        for watcher in self._watchers:
            watcher(time, "start" if start else "stop")
        if self._started is not None:
            # The clock that leads up to the condition is no bit.
            self.broken += self._bits > 1
            self.whole += self._bits == 1 and bool(self._bytes)
            self._finish_message(stop=not start)
        self._started = time if start else None

    def _clock(self, time: Time, sda: bool) -> None:
        if self._started is None:
            self.stray_clocks += 1
        elif self._bits == 8:
            if not self._bytes:
                self._period = (time - self._byte_times[0]) // 8
            self._finish_byte(not sda)
        else:
            if self._bits == 0:
                self._byte_times.append(time)
            self._shifted = self._shifted << 1 | sda
            self._bits += 1

    def _finish_byte(self, acknowledged: bool | None) -> None:
        self._bytes.append(self._shifted)
        self._acknowledges.append(acknowledged)
        self._bits = self._shifted = 0

    def _finish_message(self, *, stop: bool) -> None:
        if self._bytes and self._started is not None:
            address, read = divmod(self._bytes[0], 2)
            data, times = bytes(self._bytes[1:]), self._byte_times[: len(self._bytes)]
            acknowledges, period = self._acknowledges, self._period
            self._take(
                Message(self._started, address, bool(read), data, acknowledges, times, period, stop)
            )
        self._bits = self._shifted = 0
        self._bytes, self._acknowledges, self._byte_times = bytearray(), [], []
