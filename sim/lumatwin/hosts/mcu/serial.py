"""The serial port: what the firmware has printed, and what has been typed for it."""

import codecs
from collections.abc import Callable

from lumatwin_model.time import Time


class Serial:
    def __init__(self) -> None:
        #: Each line without its end, and the time of its first byte. The last may be unfinished.
        self.lines: list[tuple[Time, str]] = []
        #: Is given the text as it comes.
        self.echo: Callable[[str], object] | None = None
        self._pieces: list[str] = []
        self._decoder = codecs.getincrementaldecoder("utf-8")(errors="replace")
        self._in_line = False
        self._typed = bytearray()

    def type(self, data: bytes | bytearray) -> None:
        self._typed += data

    def take_typed(self) -> list[int]:
        typed, self._typed = self._typed, bytearray()
        return list(typed)

    @property
    def text(self) -> str:
        self._pieces = ["".join(self._pieces)]
        return self._pieces[0]

    def add(self, time: Time, data: bytes) -> None:
        """`data` has no line feed, unless at its end."""
        self._pieces.append(text := self._decoder.decode(data))
        began, line = self.lines.pop() if self._in_line else (time, "")
        self.lines.append((began, (line + text).rstrip("\r\n")))
        self._in_line = not data.endswith(b"\n")
        if self.echo:
            self.echo(text)
