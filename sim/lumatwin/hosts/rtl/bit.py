"""One bit of the user's design, read and written alike on every simulator."""

import re
from functools import reduce
from typing import Any

import cocotb
from cocotb.handle import LogicArrayObject, LogicObject, PackedObject
from cocotb.types import LogicArray

from ...errors import InputError

UNKNOWN, FLOATING = "x", "z"
_LEVELS: dict[str, int | str] = {"0": 0, "L": 0, "1": 1, "H": 1, "Z": FLOATING}
_VECTORS = LogicArrayObject, PackedObject


class Signal:
    """A handle, with what we have written to it: a vector can only be written whole."""

    def __init__(self, handle: Any, role: str, width: int) -> None:
        if not isinstance(handle, (LogicObject, *_VECTORS)):
            raise InputError(
                f"{role} needs a signal of the design, such as dut.sda, not {handle!r}"
            )
        self.handle, self.name = handle, handle._path
        if len(handle) != width:
            bits = "1 bit" if width == 1 else f"{width} bits"
            raise InputError(f"{role} needs {bits}, and {self.name} has {len(handle)}")
        self.change = _whole_vector(handle).value_change
        self._written = ["Z"] * width

    def write(self, position: int, text: str) -> None:
        self._written[position] = text
        self.handle.value = LogicArray(self._written) if len(self._written) > 1 else text


class Bit:
    def __init__(self, signal: Signal, number: int = 0) -> None:
        """Number 0 is the rightmost bit."""
        self.signal, self._position = signal, ~number
        #: What `write` was last given, if it has been called.
        self.written: int | str | None = None

    def read(self) -> int | str:
        """0, 1, `FLOATING` or `UNKNOWN`."""
        return _LEVELS.get(str(self.signal.handle.get())[self._position], UNKNOWN)

    def write(self, level: int | str) -> None:
        if level != self.written:
            self.written = level
            self.signal.write(self._position, str(level).upper())


def _whole_vector(handle: Any) -> Any:
    """Icarus cannot watch a bit-select, so we watch the vector that it is from."""
    if not (select := re.fullmatch(r"\w+\.([\w.]+)\[\d+\]", handle._path)):
        return handle
    parent = reduce(getattr, select[1].split("."), cocotb.top)
    return parent if isinstance(parent, _VECTORS) else handle
