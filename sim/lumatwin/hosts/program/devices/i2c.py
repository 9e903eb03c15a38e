"""/dev/i2c-N."""

import errno
import struct
from collections.abc import Iterator

from lumatwin_model.bus.i2c import Read, Write

from ....errors import os_error
from ....timeline.port import Port
from ..server import Request

_I2C_M_RD, _I2C_M_DMA_SAFE, _I2C_M_RECV_LEN = 0x0001, 0x0200, 0x0400  # linux/i2c.h
_HEADER = struct.Struct("3H")


class I2cDevice:
    def __init__(self, port: Port) -> None:
        self._i2c = port.i2c()

    def transfer(self, request: Request) -> bytes:
        if not (messages := [*_messages(request.data)]):
            raise os_error(errno.EINVAL, "no messages")
        if (reply := self._i2c.transfer(*messages)).error:
            raise reply.error
        return b"".join(reply.data)


def _messages(request: bytes) -> Iterator[Write | Read]:
    offset = 0
    while offset < len(request):
        address, flags, length = _HEADER.unpack_from(request, offset)
        offset += _HEADER.size
        if flags & ~(_I2C_M_RD | _I2C_M_RECV_LEN | _I2C_M_DMA_SAFE):
            raise os_error(errno.EOPNOTSUPP, f"the flags {flags:#06x}")
        if flags & _I2C_M_RD:
            yield Read(address, None if flags & _I2C_M_RECV_LEN else length)
        else:
            yield Write(address, request[offset : offset + length])
            offset += length
