"""What Linux and our adapter make of the messages of an I2C_RDWR call: their flags and limits."""

import errno
import struct
from collections.abc import Sequence
from typing import NamedTuple

from lumatwin_model.bus.i2c import BLOCK_LIMIT, Read, Write

from ..errors import os_error
from ..timeline.i2c import I2cPort

# These are all from linux/i2c.h and linux/i2c-dev.h.
I2C_M_RD, I2C_M_DMA_SAFE, I2C_M_RECV_LEN = 0x0001, 0x0200, 0x0400
I2C_M_NOSTART, I2C_M_STOP = 0x4000, 0x8000
#: Plain I2C, I2C_M_NOSTART and every SMBus transfer; no PEC, 10-bit addresses or mangling.
FUNCTIONS = 0x0FFF8011
MOST_MESSAGES, LONGEST_MESSAGE = 42, 8192
_HEADER = struct.Struct("3H")


class Message(NamedTuple):
    """A `struct i2c_msg`. Of a read's buffer only the first byte matters, with I2C_M_RECV_LEN."""

    address: int
    flags: int
    length: int
    buffer: bytes


def unpack(request: bytes) -> list[Message]:
    """The messages as our C sends them: each is its header, and then its buffer."""
    messages, offset = [], 0
    while offset < len(request):
        address, flags, length = _HEADER.unpack_from(request, offset)
        start = offset + _HEADER.size
        offset = start + (min(length, 1) if flags & I2C_M_RD else length)
        messages.append(Message(address, flags, length, request[start:offset]))
    return messages


def transfer(i2c: I2cPort, messages: Sequence[Message]) -> list[bytes]:
    """Returns what each read got, or raises the `OSError` that Linux would give."""
    if not 0 < len(messages) <= MOST_MESSAGES:
        raise os_error(errno.EINVAL, f"{len(messages)} messages; Linux takes 1 to {MOST_MESSAGES}")
    for message in messages:
        _check_lengths(message)

    joined: list[Write | Read] = []
    for n, message in enumerate(messages, 1):
        part = _on_the_bus(message, is_last=n == len(messages))
        joined.append(_continued(joined, part) if message.flags & I2C_M_NOSTART else part)
    if (reply := i2c.transfer(*joined)).error:
        raise reply.error

    received, reads = b"".join(reply.data), []
    for message in messages:
        if message.flags & I2C_M_RD:
            length = 1 + received[0] if message.flags & I2C_M_RECV_LEN else message.length
            reads.append(received[:length])
            received = received[length:]
    return reads


def _check_lengths(message: Message) -> None:
    if message.length > LONGEST_MESSAGE:
        cause = f"a message of {message.length} bytes; Linux takes {LONGEST_MESSAGE} at most"
        raise os_error(errno.EINVAL, cause)
    if message.flags & I2C_M_RECV_LEN and not (
        message.flags & I2C_M_RD
        and message.length
        and 1 <= message.buffer[0] <= message.length - BLOCK_LIMIT
    ):
        cause = f"I2C_M_RECV_LEN needs a read of {BLOCK_LIMIT + 1} bytes whose first is set to 1"
        raise os_error(errno.EINVAL, cause)


def _on_the_bus(message: Message, *, is_last: bool) -> Write | Read:
    address, flags, length, buffer = message
    known = I2C_M_RD | I2C_M_DMA_SAFE | I2C_M_RECV_LEN | I2C_M_NOSTART | I2C_M_STOP * is_last
    if flags & ~known:
        raise os_error(errno.EOPNOTSUPP, f"the adapter lacks the flags {flags & ~known:#06x}")
    if not flags & I2C_M_RD:
        return Write(address, buffer)
    if flags & I2C_M_RECV_LEN and buffer[0] > 1:
        raise os_error(errno.EOPNOTSUPP, "the adapter reads nothing after a block")
    return Read(address, None if flags & I2C_M_RECV_LEN else length)


def _continued(earlier: list[Write | Read], part: Write | Read) -> Write | Read:
    """Takes the last of `earlier`, and returns it with `part` at its end."""
    match earlier and earlier.pop(), part:
        case Write(address, first), Write(_, second):
            return Write(address, first + second)
        case Read(address, int(some)), Read(_, int(more)):
            return Read(address, some + more)
    raise os_error(errno.EOPNOTSUPP, "I2C_M_NOSTART continues a write, or a read of fixed length")
