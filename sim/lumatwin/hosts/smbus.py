"""The board's I2C bus, with the methods and errors of `smbus2.SMBus` on Linux."""

import ctypes
import errno
from collections.abc import Sequence
from typing import Any, Self

from lumatwin_model.bus.i2c import BLOCK_LIMIT, Read, Write

from ..errors import os_error
from ..timeline.i2c import I2cPort

_I2C_M_RD = 0x0001
#: Plain I2C and every SMBus transfer, with neither PEC nor 10-bit addresses (linux/i2c.h).
_FUNCTIONS = 0x0FFF8001


def _bytes(*values: int) -> bytes:
    return bytes([value & 0xFF for value in values])  # smbus2 cuts values to their C types too.


def _block(data: Sequence[int]) -> Sequence[int]:
    if len(data) > BLOCK_LIMIT:
        raise ValueError(f"Data length cannot exceed {BLOCK_LIMIT} bytes")
    return data


class SMBus:
    """Each call takes the virtual time of its transfer. `force` has no effect.

    Errors are `OSError`: ENXIO if nothing answers at the address, EIO if a later byte is not
    acknowledged, EBUSY if a line is held low.
    """

    funcs = _FUNCTIONS

    def __init__(self, i2c: I2cPort) -> None:
        self._i2c = i2c

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def open(self, bus: int | str) -> None:
        """Does nothing: the board has one bus, and it is always open."""

    def close(self) -> None:
        """Does nothing: the bus lasts as long as the board."""

    @property
    def pec(self) -> int:
        return 0

    @pec.setter
    def pec(self, enable: bool) -> None:
        self.enable_pec(enable)

    def enable_pec(self, enable: bool = True) -> None:
        if enable:
            raise OSError("SMBUS_PEC is not a feature")

    def write_quick(self, i2c_addr: int, force: bool | None = None) -> None:
        self._transfer(Write(i2c_addr))

    def read_byte(self, i2c_addr: int, force: bool | None = None) -> int:
        return self._transfer(Read(i2c_addr, 1))[0][0]

    def write_byte(self, i2c_addr: int, value: int, force: bool | None = None) -> None:
        self._transfer(Write(i2c_addr, _bytes(value)))

    def read_byte_data(self, i2c_addr: int, register: int, force: bool | None = None) -> int:
        return self._exchange(i2c_addr, [register], 1)[0]

    def write_byte_data(
        self, i2c_addr: int, register: int, value: int, force: bool | None = None
    ) -> None:
        self._transfer(Write(i2c_addr, _bytes(register, value)))

    def read_word_data(self, i2c_addr: int, register: int, force: bool | None = None) -> int:
        return int.from_bytes(self._exchange(i2c_addr, [register], 2), "little")

    def write_word_data(
        self, i2c_addr: int, register: int, value: int, force: bool | None = None
    ) -> None:
        self._transfer(Write(i2c_addr, _bytes(register, value, value >> 8)))

    def process_call(
        self, i2c_addr: int, register: int, value: int, force: bool | None = None
    ) -> int:
        return int.from_bytes(self._exchange(i2c_addr, [register, value, value >> 8], 2), "little")

    def read_block_data(self, i2c_addr: int, register: int, force: bool | None = None) -> list[int]:
        return self._counted(i2c_addr, [register])

    def write_block_data(
        self, i2c_addr: int, register: int, data: Sequence[int], force: bool | None = None
    ) -> None:
        self._transfer(Write(i2c_addr, _bytes(register, len(data), *_block(data))))

    def block_process_call(
        self, i2c_addr: int, register: int, data: Sequence[int], force: bool | None = None
    ) -> list[int]:
        return self._counted(i2c_addr, [register, len(data), *_block(data)])

    def read_i2c_block_data(
        self, i2c_addr: int, register: int, length: int, force: bool | None = None
    ) -> list[int]:
        if length > BLOCK_LIMIT:
            raise ValueError(f"Desired block length over {BLOCK_LIMIT} bytes")
        if length < 0:
            raise os_error(errno.EINVAL, f"a length of {length}")
        return list(self._exchange(i2c_addr, [register], length))

    def write_i2c_block_data(
        self, i2c_addr: int, register: int, data: Sequence[int], force: bool | None = None
    ) -> None:
        self._transfer(Write(i2c_addr, _bytes(register, *_block(data))))

    def i2c_rdwr(self, *i2c_msgs: Any) -> None:
        """One transfer of `smbus2.i2c_msg` objects, whose read buffers it fills."""
        if not i2c_msgs:
            raise os_error(errno.EINVAL, "no messages")
        messages = [
            Read(msg.addr, msg.len) if msg.flags & _I2C_M_RD else Write(msg.addr, bytes(msg))
            for msg in i2c_msgs
        ]
        reads = [msg for msg in i2c_msgs if msg.flags & _I2C_M_RD]
        for msg, data in zip(reads, self._transfer(*messages), strict=True):
            ctypes.memmove(msg.buf, data, len(data))

    def _transfer(self, *messages: Write | Read) -> list[bytes]:
        if (reply := self._i2c.transfer(*messages)).error:
            raise reply.error
        return reply.data

    def _counted(self, address: int, request: list[int]) -> list[int]:
        return list(self._exchange(address, request, None)[1:])

    def _exchange(self, address: int, request: list[int], length: int | None) -> bytes:
        return self._transfer(Write(address, _bytes(*request)), Read(address, length))[0]
