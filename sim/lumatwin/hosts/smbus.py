"""The board's I2C bus, with the methods and errors of `smbus2.SMBus` on Linux."""

import ctypes
import errno
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from operator import index
from typing import Any, Self

from lumatwin_model.bus.i2c import BLOCK_LIMIT, Read, Write

from ..errors import os_error
from ..timeline.i2c import I2cPort
from . import i2c_messages
from .i2c_messages import I2C_M_RD, Message
from .leniency import Leniency


def _bytes(*values: int) -> bytes:
    return bytes([index(value) & 0xFF for value in values])  # smbus2 cuts them to fit too.


def _word(value: int) -> tuple[int, int]:
    return value, index(value) >> 8


def _is_buffer(value: Any) -> bool:
    with suppress(TypeError), memoryview(value):
        return True
    return False


class SMBus:
    """Each call takes the virtual time of its transfer. `force` has no effect.

    Errors are `OSError`: ENXIO if nothing answers at the address, EIO if a later byte is not
    acknowledged, EBUSY if a line is held low.
    """

    funcs = i2c_messages.FUNCTIONS

    def __init__(self, i2c: I2cPort, leniency: Leniency) -> None:
        self._i2c, self._closed = i2c, False
        self._advise = partial(leniency.advise, "smbus2")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def open(self, bus: int | str) -> None:
        """The board has one bus, so any `bus` is that one."""
        self._closed = False
        if not isinstance(bus, int | str):
            self._advise("a bus that is neither an int nor a str", "TypeError")

    def close(self) -> None:
        """The bus lasts as long as the board, but a transfer after this earns advice."""
        self._closed = True

    @property
    def pec(self) -> int:
        return 0

    @pec.setter
    def pec(self, enable: bool) -> None:
        self.enable_pec(enable)

    def enable_pec(self, enable: bool = True) -> None:
        if enable:
            raise OSError("SMBUS_PEC is not a feature")
        self._advise("turning PEC off", "OSError on an adapter that has none")

    def write_quick(self, i2c_addr: int, force: bool | None = None) -> None:
        self._write(i2c_addr)

    def read_byte(self, i2c_addr: int, force: bool | None = None) -> int:
        return self._transfer(Read(self._address(i2c_addr), 1))[0][0]

    def write_byte(self, i2c_addr: int, value: int, force: bool | None = None) -> None:
        self._write(i2c_addr, value)

    def read_byte_data(self, i2c_addr: int, register: int, force: bool | None = None) -> int:
        return self._exchange(i2c_addr, [register], 1)[0]

    def write_byte_data(
        self, i2c_addr: int, register: int, value: int, force: bool | None = None
    ) -> None:
        self._write(i2c_addr, register, value)

    def read_word_data(self, i2c_addr: int, register: int, force: bool | None = None) -> int:
        return int.from_bytes(self._exchange(i2c_addr, [register], 2), "little")

    def write_word_data(
        self, i2c_addr: int, register: int, value: int, force: bool | None = None
    ) -> None:
        self._write(i2c_addr, register, *_word(value))

    def process_call(
        self, i2c_addr: int, register: int, value: int, force: bool | None = None
    ) -> int:
        return int.from_bytes(self._exchange(i2c_addr, [register, *_word(value)], 2), "little")

    def read_block_data(self, i2c_addr: int, register: int, force: bool | None = None) -> list[int]:
        return self._counted(i2c_addr, [register])

    def write_block_data(
        self, i2c_addr: int, register: int, data: Sequence[int], force: bool | None = None
    ) -> None:
        self._write(i2c_addr, register, len(data), *self._block(data))

    def block_process_call(
        self, i2c_addr: int, register: int, data: Sequence[int], force: bool | None = None
    ) -> list[int]:
        return self._counted(i2c_addr, [register, len(data), *self._block(data)])

    def read_i2c_block_data(
        self, i2c_addr: int, register: int, length: int, force: bool | None = None
    ) -> list[int]:
        if length > BLOCK_LIMIT:
            raise ValueError(f"Desired block length over {BLOCK_LIMIT} bytes")
        if length < 0:
            raise os_error(errno.EINVAL, f"a length of {length}")
        return list(self._exchange(i2c_addr, [register], index(length)))

    def write_i2c_block_data(
        self, i2c_addr: int, register: int, data: Sequence[int], force: bool | None = None
    ) -> None:
        self._write(i2c_addr, register, *self._block(data))

    def i2c_rdwr(self, *i2c_msgs: Any) -> None:
        """One transfer of `smbus2.i2c_msg` objects, whose read buffers it fills."""
        messages = [self._message(msg) for msg in i2c_msgs]
        self._check_open()
        reads = [msg for msg in i2c_msgs if msg.flags & I2C_M_RD]
        for msg, data in zip(reads, i2c_messages.transfer(self._i2c, messages), strict=True):
            ctypes.memmove(msg.buf, data, len(data))

    def _message(self, msg: Any) -> Message:
        if not all(hasattr(msg, field) for field in ("addr", "flags")):
            raise TypeError(f"each argument of i2c_rdwr is an i2c_msg, not {type(msg).__name__}")
        if not isinstance(msg, ctypes.Structure):
            self._advise("a message that is no i2c_msg", "TypeError")
        if msg.flags & I2C_M_RD:
            return Message(msg.addr, msg.flags, msg.len, ctypes.string_at(msg.buf, min(msg.len, 1)))
        return Message(msg.addr, msg.flags, len(data := bytes(msg)), data)

    def _check_open(self) -> None:
        if self._closed:
            self._advise("a transfer after close()", "TypeError")

    def _address(self, address: Any) -> int:
        self._check_open()
        if type(address) is not int:
            if isinstance(address, float) and address.is_integer():
                self._advise("a float as an address", "TypeError")
                address = int(address)
            elif hasattr(address, "__index__") and _is_buffer(address):
                # fcntl.ioctl would give the kernel a pointer to it.
                self._advise("a NumPy integer as an address", "OSError")
            address = index(address)
        if not -(2**31) <= address < 2**31:
            raise OverflowError(f"{address:#x} is not a 7-bit address")
        return int(address)

    def _block(self, data: Sequence[int]) -> Sequence[int]:
        if len(data) > BLOCK_LIMIT:
            raise ValueError(f"Data length cannot exceed {BLOCK_LIMIT} bytes")
        if isinstance(data, Mapping) or not hasattr(data, "__getitem__"):
            self._advise("a block that is no sequence", "an error")
        return data

    def _write(self, address: int, *values: int) -> None:
        self._transfer(Write(self._address(address), _bytes(*values)))

    def _transfer(self, *messages: Write | Read) -> list[bytes]:
        if (reply := self._i2c.transfer(*messages)).error:
            raise reply.error
        return reply.data

    def _counted(self, address: int, request: list[int]) -> list[int]:
        return list(self._exchange(address, request, None)[1:])

    def _exchange(self, address: int, request: list[int], length: int | None) -> bytes:
        address = self._address(address)
        return self._transfer(Write(address, _bytes(*request)), Read(address, length))[0]
