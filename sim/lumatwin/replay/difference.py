"""An answer in which the captured chip and ours differ."""

from typing import NamedTuple

from lumatwin_model.time import Time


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

    def describe(self) -> str:
        captured, ours = (
            ("NACK", "ACK")[value] if isinstance(value, bool) else f"0x{value:02X}"
            for value in (self.captured, self.ours)
        )
        return f"{self.subject}: the capture has {captured}, and Lumatwin {ours}"

    def place(self) -> list[str]:
        parts = ("line", self.line), ("message", self.message), ("byte", self.byte)
        return [f"{name} {number}" for name, number in parts if number is not None]
