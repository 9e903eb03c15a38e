"""One chip's MicroWire/SPI port, with the methods and settings of `spidev.SpiDev`."""

from collections.abc import Iterable
from typing import Self

from ..errors import InputError
from ..timeline.port import Port

_FIXED = "cshigh", "loop", "no_cs", "threewire"


class SpiDev:
    """CS stays low throughout each call, so send one 16-bit frame at a time."""

    def __init__(self, port: Port, chip: str) -> None:
        self.max_speed_hz: float = 1_000_000
        self.mode = 0
        self.bits_per_word = 8
        self.lsbfirst = self.read0 = False
        self.cshigh = self.loop = self.no_cs = self.threewire = False
        self._port, self._chip = port, chip

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def open(self, bus: int, device: int) -> None:
        """Does nothing: the port is open from the start."""

    def open_path(self, path: str) -> None:
        """Does nothing: the port is open from the start."""

    def close(self) -> None:
        """Let go of SCL, which the I2C bus needs if MW_SEL is taken low again."""
        if not self._port.closed:
            self._port.play([(1000, f"{self._chip}.SCL", 1)])

    def readbytes(self, n: int) -> list[int]:
        return self.xfer2([0] * n)

    def writebytes(self, values: Iterable[int]) -> None:
        self.xfer2(values)

    writebytes2 = writebytes

    def xfer2(
        self,
        values: Iterable[int],
        speed_hz: float = 0,
        delay_usecs: int = 0,
        bits_per_word: int = 0,
    ) -> list[int]:
        if not (data := bytes(self._in_order(value & 0xFF) for value in values)):
            raise TypeError("Empty argument list.")
        self._check_settings(bits_per_word or self.bits_per_word)
        if delay_usecs < 0:
            raise InputError(f"delay_usecs cannot be {delay_usecs!r}")
        reply = self._port.spi_frame(
            self._chip,
            data,
            frequency=speed_hz or self.max_speed_hz,
            mode=self.mode,
            pause_ns=int(delay_usecs) * 1000,
        )
        return list(map(self._in_order, reply))

    xfer = xfer2

    def xfer3(
        self,
        values: Iterable[int],
        speed_hz: float = 0,
        delay_usecs: int = 0,
        bits_per_word: int = 0,
    ) -> tuple[int, ...]:
        return tuple(self.xfer2(values, speed_hz, delay_usecs, bits_per_word))

    def _in_order(self, byte: int) -> int:
        return int(f"{byte:08b}"[::-1], 2) if self.lsbfirst else byte

    def _check_settings(self, bits_per_word: int) -> None:
        if bits_per_word != 8:
            raise InputError(f"words have 8 bits here, not {bits_per_word!r}; send a frame as two")
        for name in _FIXED:
            if getattr(self, name):
                raise InputError(f"{name} cannot be set: the port has four wires, CS active low")
