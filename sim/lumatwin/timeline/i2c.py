"""The board's I2C controller, with the errors that Linux gives."""

import errno
import os
from collections.abc import Sequence

from lumatwin_model.bus.i2c import (
    AddressNack,
    BusStuck,
    I2cController,
    I2cTiming,
    Nack,
    Read,
    Write,
)
from lumatwin_model.time import NS, US, from_seconds

from ..errors import InputError
from . import Timeline
from .faults import Faults

FAST_MODE = 400_000
#: Beyond fast mode plus the chips' filters swallow clocks, and no datasheet says which.
_FASTEST = 1_000_000


def os_error(number: int, cause: object) -> OSError:
    return OSError(number, f"{os.strerror(number)} ({cause})")


class I2cBus:
    def __init__(self, timeline: Timeline, faults: Faults, frequency: float) -> None:
        if not isinstance(frequency, int | float) or not 1 <= frequency <= _FASTEST:
            raise InputError(f"the I2C bus runs at 1 Hz to 1 MHz, not at {frequency!r} Hz")
        period, high = from_seconds(1 / frequency), from_seconds(0.4 / frequency)
        pause = max(high, 1 * US)  # So that a chip sees START and STOP even on too fast a bus.
        self._timing = I2cTiming(
            low=period - high,
            high=high,
            start_setup=pause,
            start_hold=pause,
            stop_setup=pause,
            bus_free=pause + pause // 2 // NS * NS,
        )
        self._too_fast = frequency > FAST_MODE
        self._timeline, self._faults = timeline, faults
        self._controller = I2cController(timeline, self._timing, faults.before_byte)

    def transfer(self, *messages: Write | Read) -> list[bytes]:
        """Send the messages as one transfer, and return what each read got."""
        for address, _ in messages:
            if not 0 <= address <= 0x7F:
                raise os_error(errno.EINVAL, f"{address:#04x} is not a 7-bit address")
        try:
            # The timing checks need the edges of a bus that is too fast.
            if not self._faults.waiting and (
                whole := self._timeline.transfer(messages, self._timing, lines=self._too_fast)
            ):
                if whole.acknowledged < len(messages):
                    raise AddressNack(messages[whole.acknowledged].address)
                return whole.data
            return self._timeline.complete(self._bit_by_bit(messages))
        except Nack as nack:
            raise os_error(
                errno.ENXIO if isinstance(nack, AddressNack) else errno.EIO, nack
            ) from None
        except BusStuck as stuck:
            raise os_error(errno.EBUSY, stuck) from None

    async def _bit_by_bit(self, messages: Sequence[Write | Read]) -> list[bytes]:
        await self._faults.before_start()
        if not await self._controller.is_idle():
            await self._controller.recover()  # As Linux's adapters do.
        replies = await self._controller.transfer(*messages)
        reads = [message for message in messages if isinstance(message, Read)]
        for read, reply in zip(reads, replies, strict=True):
            if read.length is None and len(reply) == 1:
                raise os_error(errno.EPROTO, f"the chip gave a block length of {reply[0]}")
        return replies
