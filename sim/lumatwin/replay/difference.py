"""An answer in which the captured chip and ours differ."""

from typing import NamedTuple

from lumatwin_model.time import Time, format_time


class Difference(NamedTuple):
    time: Time
    chip: str
    subject: str
    captured: bool | int
    ours: bool | int
    #: Which of the capture's I2C messages, from 0, and which of its bytes; the address is 0.
    message: int | None = None
    byte: int | None = None
    #: Of the file, where its reader knows it.
    line: int | None = None
    #: A cell of a dump has no time.
    timed: bool = True

    def describe(self) -> str:
        captured, ours = (
            ("NACK", "ACK")[value] if isinstance(value, bool) else f"0x{value:02X}"
            for value in (self.captured, self.ours)
        )
        return f"{self.subject}: the capture has {captured}, and Lumatwin {ours}"

    def place(self) -> str:
        parts = ("line", self.line), ("message", self.message), ("byte", self.byte)
        numbered = [f"{name} {number}" for name, number in parts if number is not None]
        return ", ".join([format_time(self.time)] * self.timed + numbered)
