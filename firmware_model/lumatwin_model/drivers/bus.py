from typing import Protocol


class ByteBus(Protocol):
    """The part of `smbus2.SMBus` that the drivers use."""

    def read_byte_data(self, i2c_addr: int, register: int, /) -> int: ...

    def write_byte_data(self, i2c_addr: int, register: int, value: int, /) -> None: ...
