"""One chip's MicroWire/SPI port, with the methods and settings of `spidev.SpiDev`."""

import errno
import os
from collections.abc import Callable, Iterable
from functools import partial, wraps
from numbers import Real
from operator import index
from typing import Any, Self, TypeVar, cast, overload

from ..errors import InputError, os_error
from ..timeline.port import Port
from .leniency import Leniency

#: The most bytes to a frame, for py-spidev and for Linux's driver.
_LONGEST = 4096
_SPEED = 1_000_000
_FIXED = "cshigh", "loop", "no_cs", "threewire"
_SWITCHES = *_FIXED, "lsbfirst", "read0"

Method = TypeVar("Method", bound=Callable[..., Any])


def _positional(method: Method) -> Method:
    """The real method takes no keywords."""

    @wraps(method)
    def advising(self: "SpiDev", *arguments: Any, **keywords: Any) -> Any:
        if keywords:
            self._advise("a keyword argument to a transfer", "TypeError")
        return method(self, *arguments, **keywords)

    return cast(Method, advising)


class SpiDev:
    """CS stays low throughout each call, so send one 16-bit frame at a time."""

    def __init__(self, port: Port, chip: str, leniency: Leniency) -> None:
        self._port, self._chip, self._closed = port, chip, False
        self._advise = partial(leniency.advise, "spidev")
        self.max_speed_hz: float = _SPEED
        self.mode = 0
        self.bits_per_word = 8
        self.lsbfirst = self.read0 = False
        self.cshigh = self.loop = self.no_cs = self.threewire = False

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, value if name.startswith("_") else self._setting(name, value))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def open(self, bus: int, device: int) -> None:
        """The port is open from the start, and any numbers stand for it."""
        if not all(hasattr(number, "__index__") for number in (bus, device)):
            self._advise("a bus or device that is no int", "TypeError")
        self._open()

    def open_path(self, path: str) -> None:
        """The port is open from the start, and any path stands for it."""
        if not isinstance(path, str | bytes | os.PathLike):
            self._advise("a path that is no str", "TypeError")
        self._open()

    def close(self) -> None:
        """Let go of SCL, which the I2C bus needs if MW_SEL is taken low again."""
        self._closed = True
        if not self._port.closed:
            self._port.play([(1000, f"{self._chip}.SCL", 1)])

    @_positional
    def readbytes(self, n: int) -> list[int]:
        """As the real one does, it reads 1 byte at least, and 4096 at most."""
        return self._exchange(bytes(min(max(index(n), 1), _LONGEST)))

    @_positional
    def writebytes(self, values: Iterable[int]) -> None:
        self._exchange(self._one_frame(values))

    @_positional
    def writebytes2(self, values: Iterable[int]) -> None:
        """A buffer is sent as it lies in memory, whatever the size of its items."""
        try:
            buffer = memoryview(cast(bytes, values))
            data = buffer.tobytes() if buffer.c_contiguous else None
        except TypeError:
            data = None
        self._exchange(self._bytes(values) if data is None else data)

    @overload
    def xfer2(
        self, values: list[int], speed_hz: float = 0, delay_usecs: int = 0, bits_per_word: int = 0
    ) -> list[int]: ...

    @overload
    def xfer2(
        self,
        values: Iterable[int],
        speed_hz: float = 0,
        delay_usecs: int = 0,
        bits_per_word: int = 0,
    ) -> list[int] | tuple[int, ...]: ...

    @_positional
    def xfer2(
        self,
        values: Iterable[int],
        speed_hz: float = 0,
        delay_usecs: int = 0,
        bits_per_word: int = 0,
    ) -> list[int] | tuple[int, ...]:
        """As the real one does, it overwrites a list with the reply, and gives a tuple for one."""
        reply = self._exchange(self._one_frame(values), speed_hz, delay_usecs, bits_per_word)
        if type(values) is list:
            values[:] = reply
            return values
        return tuple(reply) if isinstance(values, tuple) else reply

    xfer = xfer2

    @_positional
    def xfer3(
        self,
        values: Iterable[int],
        speed_hz: float = 0,
        delay_usecs: int = 0,
        bits_per_word: int = 0,
    ) -> tuple[int, ...]:
        return tuple(self._exchange(self._bytes(values), speed_hz, delay_usecs, bits_per_word))

    def _open(self) -> None:
        if self._closed:  # Linux forgets the speed at the last close, and keeps the mode.
            self._closed, self.max_speed_hz = False, _SPEED

    def _setting(self, name: str, value: Any) -> Any:
        if name in _SWITCHES:
            if not isinstance(value, bool):
                self._advise(f"setting {name} to anything but a bool", "TypeError")
        elif name == "mode":
            if not hasattr(value, "__index__") or index(value) % 256 > 3:
                raise TypeError(f"mode is an int from 0 to 3, not {value!r}")
            value = self._number(name, value, bits=8)
        elif name == "bits_per_word":
            if not 8 <= (value := self._number(name, value, bits=8)) <= 32:
                raise TypeError(f"bits_per_word is 8 to 32, not {value!r}")
        elif name == "max_speed_hz":
            if not (value := self._number(name, value, bits=32)):
                raise os_error(errno.EINVAL, "a speed of 0")
        else:
            self._advise(f"setting the unknown attribute {name}", "AttributeError")
            return value
        if self._closed and name != "read0":
            self._advise("a setting after close()", "OSError")
        return value

    def _number(self, name: str, value: Any, *, bits: int, is_argument: bool = False) -> Any:
        """An integer is cut to the bits of its C type."""
        is_integer = hasattr(value, "__index__")
        if not (is_integer or isinstance(value, Real)):
            raise TypeError(f"{name} is an int, not {value!r}")
        if not (is_integer if is_argument else isinstance(value, int)):
            self._advise(f"a value of type {type(value).__name__} for {name}", "TypeError")
        return index(value) % 2**bits if is_integer else value

    def _bytes(self, values: Iterable[int]) -> bytes:
        if not (items := [*values]):
            raise TypeError("Empty argument list.")
        data = bytes(index(item) & 0xFF for item in items)
        if not all(isinstance(item, int) for item in items):
            self._advise("a byte that is no int, such as a NumPy integer,", "TypeError")
        elif not -(2**63) <= min(items) <= max(items) < 2**63:
            self._advise("a byte of more than 64 bits", "an error")
        return data

    def _one_frame(self, values: Iterable[int]) -> bytes:
        if len(data := self._bytes(values)) > _LONGEST:
            raise OverflowError(f"Argument list size exceeds {_LONGEST} bytes.")
        return data

    def _exchange(
        self, data: bytes, speed_hz: float = 0, delay_usecs: int = 0, bits_per_word: int = 0
    ) -> list[int]:
        """CS rises after every 4096 bytes."""
        if delay_usecs < 0:
            raise InputError(f"delay_usecs cannot be {delay_usecs!r}")
        speed = self._argument("speed_hz", speed_hz, bits=32) or self.max_speed_hz
        pause_ns = int(self._argument("delay_usecs", delay_usecs, bits=16)) * 1000
        word = self._argument("bits_per_word", bits_per_word, bits=8) or self.bits_per_word
        self._check_settings(word)
        if self._closed:
            self._advise("a transfer after close()", "OSError")
        data, reply = self._in_order(data), b""
        for start in range(0, len(data), _LONGEST):
            frame = data[start : start + _LONGEST]
            reply += self._port.spi_frame(
                self._chip, frame, frequency=speed, mode=self.mode, pause_ns=pause_ns
            )
        return list(self._in_order(reply))

    def _argument(self, name: str, value: Any, *, bits: int) -> Any:
        if type(value) is int:  # The usual case, which earns no advice.
            return value % 2**bits
        if value is None:
            self._advise(f"None for {name}", "TypeError")
            return 0
        return self._number(name, value, bits=bits, is_argument=True)

    def _in_order(self, data: bytes) -> bytes:
        return bytes(int(f"{byte:08b}"[::-1], 2) for byte in data) if self.lsbfirst else data

    def _check_settings(self, bits_per_word: int) -> None:
        if bits_per_word != 8:
            raise InputError(f"words have 8 bits here, not {bits_per_word!r}; send a frame as two")
        for name in _FIXED:
            if getattr(self, name):
                raise InputError(f"{name} cannot be set: the port has four wires, CS active low")
