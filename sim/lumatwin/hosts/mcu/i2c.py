"""A microcontroller's I2C peripheral on the board's bus.

A transfer goes by whole bytes, which is fast, until something else happens during one of them.
From there to its STOP it goes edge by edge. The edges are the same either way.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from lumatwin_model.bus.i2c import bits_of, byte_of
from lumatwin_model.bus.wires import SCL, SDA

from ...timeline.i2c import FAST_MODE, I2cPort
from ...timeline.port import Port
from .schedule import Samples, Schedule

_DATA_HOLD = 300  # ns


class Operation(NamedTuple):
    name: Literal["start", "restart", "write", "read", "stop"]
    #: The byte to write, or whether to acknowledge the one that is read.
    value: int
    period: int
    duration: int


class I2cPeripheral:
    def __init__(self, port: Port, schedule: Schedule) -> None:
        self._port, self._schedule = port, schedule
        self._controllers: dict[int, I2cPort] = {}
        self._by_bytes: I2cPort | None = None
        self._last = Operation("stop", 0, 0, 0)
        self._free_at = self._result = 0
        self._heard: Samples = []

    def is_busy(self, now: int) -> bool:
        return self._last.name != "stop" or now < self._free_at

    def begin(self, time: int, operation: Operation, *, undisturbed: bool) -> None:
        """It is `undisturbed` if it is over, and the microcontroller did nothing else meanwhile."""
        last, self._last, self._free_at = self._last, operation, time + operation.duration
        if not undisturbed or self._schedule.has_steps_after(time):
            self._leave_bytes()
        elif operation.name == "start":
            self._schedule.play_until(time)
            self._by_bytes = self._controller(operation.period)
        elif operation.period != last.period:
            self._leave_bytes()

        self._heard = []
        if self._by_bytes:
            self._schedule.play_until(time)
            self._result = _do(self._by_bytes, operation)
        else:
            for delay, line, level in _edges(operation, after_start=last.name.endswith("start")):
                time += delay
                self._schedule.add(time, line, self._heard if level is None else level, self)

    def release(self, time: int) -> None:
        self._leave_bytes()
        self._schedule.cancel(self, after=time)
        for line in SCL, SDA:
            self._schedule.add(time, line, 1)
        self._last, self._free_at = self._last._replace(name="stop"), time

    @property
    def result(self) -> int:
        """Of a byte that is over: what was read, or whether it was acknowledged."""
        if len(self._heard) != 9:
            return self._result
        *bits, nack = (int(bool(level)) for level in self._heard)
        if self._last.name == "read":
            return byte_of(bits)
        return byte_of(bits) == self._last.value and not nack  # A stuck SDA is no acknowledge.

    def _leave_bytes(self) -> None:
        self._by_bytes = None
        self._controllers.clear()  # One of them may be in the middle of a transfer.

    def _controller(self, period: int) -> I2cPort | None:
        """None on a stuck bus, which the port's controller would clock free and ours does not."""
        frequency = 1e9 / period
        if not 1 <= frequency <= FAST_MODE or not all(self._port.play(_BOTH_LINES)):
            return None
        if period not in self._controllers:
            self._controllers[period] = self._port.i2c(frequency)
        return self._controllers[period]


_BOTH_LINES = (0, SCL, None), (0, SDA, None)


def _do(bus: I2cPort, operation: Operation) -> int:
    try:
        match operation.name:
            case "write":
                return bus.write(operation.value)
            case "read":
                return bus.read(acknowledge=bool(operation.value))
            case "stop":
                bus.stop()
            case _:
                bus.start()
    except OSError:  # SDA is held low.
        pass
    return 0


def _edges(operation: Operation, *, after_start: bool) -> Iterator[tuple[int, str, int | None]]:
    """Those of the port's controller, which spends a nanosecond of each high time on sampling."""
    name, value, period, _ = operation
    high = round(0.4 * period)
    hold = min(_DATA_HOLD, (period - high) // 2)
    if name == "start":
        yield 1 + high + high // 2, SDA, 0
        return
    if name in ("restart", "stop"):
        bits = [int(name == "restart")]
    else:
        bits = [*bits_of(value), 1] if name == "write" else [1] * 8 + [int(not value)]
    for n, bit in enumerate(bits):
        yield high if after_start and not n else high - 1, SCL, 0
        yield hold, SDA, bit
        yield period - high - hold, SCL, 1
        yield (1, SDA, None) if len(bits) > 1 else (high, SDA, 1 - bit)
