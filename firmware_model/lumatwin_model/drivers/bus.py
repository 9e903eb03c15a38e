"""What the drivers need of the host."""

from typing import Protocol


class ByteBus(Protocol):
    """Part of `smbus2.SMBus`."""

    def read_byte_data(self, i2c_addr: int, register: int, /) -> int: ...

    def write_byte_data(self, i2c_addr: int, register: int, value: int, /) -> None: ...


class SpiBus(Protocol):
    """Part of `spidev.SpiDev`."""

    def xfer2(self, values: list[int], /) -> list[int]: ...


class Pins(Protocol):
    """Part of `lumatwin.Board`, for the chips that have no bus. A pin is named `chip.PIN`."""

    def drive(self, pin: str, level: int) -> None: ...

    def pwm(self, pin: str, frequency: float, duty: float) -> None:
        """Pulse a pin, high for the fraction `duty`, until it is next driven."""

    def run(self, seconds: float) -> None: ...
