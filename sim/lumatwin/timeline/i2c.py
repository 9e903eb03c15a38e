"""The port's I2C controller, with the errors that Linux gives."""

import errno
from collections.abc import Coroutine, Sequence
from typing import Any, NamedTuple, TypeVar

from lumatwin_model.bus.bursts import i2c_bursts
from lumatwin_model.bus.i2c import (
    AddressNack,
    BusStuck,
    I2cTiming,
    Nack,
    Read,
    Write,
)
from lumatwin_model.time import NS, US, Time, from_seconds

from ..errors import InputError, os_error
from . import Timeline
from .controller import BurstController
from .faults import Faults
from .side import Side

FAST_MODE = 400_000
#: Beyond fast mode plus the chips' filters swallow clocks, and no datasheet says which.
_FASTEST = 1_000_000

T = TypeVar("T")


class Reply(NamedTuple):
    """How a transfer went."""

    #: What each read got, as far as the transfer went.
    data: list[bytes]
    #: How many of the messages went through whole.
    messages: int
    #: Why the transfer failed, if it did.
    error: OSError | None = None


class I2cPort:
    """An I2C controller, from `Port.i2c`.

    Each call takes the time of its edges, and has the same result as they would. Between calls SCL
    is high. A line that is held low raises `OSError` with EBUSY.
    """

    def __init__(
        self, timeline: Timeline, faults: Faults, side: Side, frequency: float, pause: Time | None
    ) -> None:
        if not isinstance(frequency, int | float) or not 1 <= frequency <= _FASTEST:
            raise InputError(f"the I2C bus runs at 1 Hz to 1 MHz, not at {frequency!r} Hz")
        period, high = from_seconds(1 / frequency), from_seconds(0.4 / frequency)
        if pause is None:
            pause = max(high, 1 * US)  # So that a chip sees START and STOP even on too fast a bus.
        elif pause < 1 * US:
            raise InputError("pause_ns is 1000 at least; for a shorter START, play its edges")
        timing = I2cTiming(
            low=period - high,
            high=high,
            start_setup=pause,
            start_hold=pause,
            stop_setup=pause,
            bus_free=pause + pause // 2 // NS * NS,
        )
        self._timing = i2c_bursts(timing).timing  # Caches know the same object sooner.
        self._timeline, self._faults = timeline, faults
        self._controller = BurstController(side, self._timing, faults.announce_byte)
        self._started = False

    def start(self) -> None:
        """Send a START, or a repeated one."""
        self._timeline.await_bus()
        self._complete(self._start())

    def write(self, byte: int) -> bool:
        """Send a byte, and return whether it was acknowledged."""
        self._require_start("write")
        if not isinstance(byte, int) or not 0 <= byte <= 0xFF:
            raise InputError(f"a byte is 0 to 255, not {byte!r}")
        return self._complete(self._controller.offer_byte(byte))

    def read(self, *, acknowledge: bool) -> int:
        """Receive a byte. Acknowledge each but the last."""
        self._require_start("read")
        return self._complete(self._controller.read_byte(acknowledge=acknowledge))

    def stop(self) -> None:
        """Send a STOP."""
        self._started = False
        self._complete(self._controller.stop())

    def transfer(self, *messages: tuple[int, bytes | int | None]) -> Reply:
        """Send messages with repeated STARTs between them, and a STOP at the end or at a NACK.

        A message is a 7-bit address with the bytes to write, or with how many to read. With None,
        the first byte that is read says how many follow.
        """
        if self._started:
            raise InputError("a transfer has been begun with start(); end it with stop() first")
        if not (parsed := [_message(message) for message in messages]):
            raise InputError("a transfer needs a message")
        for address, _ in parsed:
            if not 0 <= address <= 0x7F:
                error = os_error(errno.EINVAL, f"{address:#04x} is not a 7-bit address")
                return Reply([], 0, error)
        self._timeline.await_bus()
        self._timeline.catch_up()
        if self._faults.need_edges:
            return self._timeline.complete(self._bit_by_bit(parsed))
        if not (whole := self._timeline.transfer(parsed, self._timing)):
            return self._timeline.complete(self._unbroken(parsed))
        if (done := whole.acknowledged) < len(parsed):
            return Reply(whole.data, done, _error(AddressNack(parsed[done].address)))
        return Reply(whole.data, done)

    def _require_start(self, action: str) -> None:
        if not self._started:
            raise InputError(f"call start() before {action}()")

    def _complete(self, action: Coroutine[Any, Any, T]) -> T:
        try:
            return self._timeline.complete(action)
        except BusStuck as stuck:
            raise _error(stuck) from None

    async def _start(self) -> None:
        if self._started:
            await self._controller.start()
        elif not self._controller.start_if_idle():
            await self._free_the_bus()
            await self._controller.start()
        self._started = True

    async def _free_the_bus(self) -> None:
        await self._faults.before_start()
        if not await self._controller.is_idle():
            await self._controller.recover()  # As Linux's adapters do.

    async def _unbroken(self, messages: Sequence[Write | Read]) -> Reply:
        with self._timeline.unbroken(messages, self._timing):
            return await self._bit_by_bit(messages)

    async def _bit_by_bit(self, messages: Sequence[Write | Read]) -> Reply:
        replies: list[bytes | None] = []
        error = None
        try:
            await self._free_the_bus()
            try:
                for message in messages:
                    replies.append(await self._controller.message(message))
            except Nack as nack:
                error = _error(nack)
            await self._controller.stop()
        except BusStuck as stuck:
            error = _error(stuck)
        for (_, content), reply in zip(messages, replies, strict=False):
            if not error and content is None and reply and len(reply) == 1:
                error = os_error(errno.EPROTO, f"the chip gave a block length of {reply[0]}")
        return Reply([reply for reply in replies if reply is not None], len(replies), error)


def _message(message: tuple[int, bytes | int | None]) -> Write | Read:
    if isinstance(message, Write | Read):
        return message
    match message:
        case (int(address), bytes() | bytearray() as data):
            return Write(address, bytes(data))
        case (int(address), int() | None as length) if (length or 0) >= 0:
            return Read(address, length)
    raise InputError(f"a message is (address, bytes to write or number to read), not {message!r}")


def _error(cause: Nack | BusStuck) -> OSError:
    if isinstance(cause, BusStuck):
        return os_error(errno.EBUSY, cause)
    return os_error(errno.ENXIO if isinstance(cause, AddressNack) else errno.EIO, cause)
