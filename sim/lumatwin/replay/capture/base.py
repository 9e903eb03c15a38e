"""What the readers are given, and what they give."""

import os
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from lumatwin_model.time import Time

from ...errors import InputError
from ...files import START, detect_encoding

LONGEST_LINE = 1 << 20
MOST_CHANNELS = 4096
_BLOCK = 1 << 18
_HEAD_LINES = 2000
#: What a terminal's log keeps of the colours of dmesg, grep and the prompt.
_COLOUR = re.compile(r"\x1b\[[0-9;]*[mK]")


class Message(NamedTuple):
    """An address byte and the data that followed it."""

    time: Time
    address: int
    read: bool
    data: bytes
    #: For the address and then for each byte; None where the capture does not say.
    acknowledges: list[bool | None]
    #: When each of those began, and SCL's period, as far as the capture says.
    byte_times: list[Time]
    period: Time | None = None
    #: Otherwise a repeated START follows.
    stop: bool = True
    #: Of the file, where a line is what holds a message.
    line: int | None = None


#: A time, then a bit for each channel that is high, and one for each whose level is unknown.
State = tuple[Time, int, int]


@dataclass(frozen=True)
class Sampled:
    #: Each channel's bit in a state, by its name with any scopes before it.
    channels: dict[str, int]
    #: Reads the channels in a mask: the first state, the changes, and the state at the end.
    states: Callable[[int], Iterator[State]]
    #: Finds where in the file the capture passes a time, such as "line 12", for an error.
    place: Callable[[Time], str]
    #: How far an interval may be off. If it is None, the edges themselves have to tell.
    resolution: Time | None
    #: What the file rounds its times to.
    unit: Time = 1
    #: Whether the channels are probes on real pins, and not perhaps a design's inner signals.
    analyser: bool = True
    #: The same capture with a `unit` as one sample at a rate, if its times may be mere counts.
    rescaled: "Callable[[float], Sampled] | None" = None


@dataclass(frozen=True)
class Hints:
    """What settles an ambiguous file, and a place to say what was assumed."""

    rate: float | None = None
    address_bits: int | None = None
    values: str | None = None
    bus: str | None = None
    board_addresses: Collection[int] = ()
    notes: list[str] = field(default_factory=list)
    chip: str | None = None
    #: In volts, between low and high.
    threshold: float | None = None

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)


def add_channel(channels: dict[str, int], name: str, bit: int) -> None:
    """A second channel of the same name gets its number after it."""
    channels[name if channels.get(name, bit) == bit else f"{name} ({bit})"] = bit


def damaged(line: int, cause: str) -> InputError:
    return InputError(f"line {line}: {cause}")


def quote(text: str) -> str:
    return repr(text if len(text) <= 40 else f"{text[:40]}...")


class Source:
    """A file that can be read as often as need be, and as text in whatever encoding it has."""

    def __init__(self, path: Path) -> None:
        if not path.exists():
            raise InputError("there is no such file")
        if not path.is_file():
            raise InputError("this is not a plain file, which a capture must be to be read twice")
        self.path = path
        #: The share that the latest reader has got through.
        self.progress = 0.0
        #: The number of the last line, once it is known to have no line end.
        self.unfinished_line: int | None = None
        with path.open("rb") as file:
            self.start = file.read(START)

    @cached_property
    def head(self) -> list[str]:
        lines: list[str] = []
        for _, block in self.blocks():
            if len(lines := lines + block) >= _HEAD_LINES:
                break
        return lines[:_HEAD_LINES]

    def lines(self) -> Iterator[tuple[int, str]]:
        for number, block in self.blocks():
            yield from enumerate(block, number)

    def blocks(self) -> Iterator[tuple[int, list[str]]]:
        """Many lines at a time, with the number of the first."""
        with self.path.open(encoding=detect_encoding(self.start), errors="replace") as file:
            size, number, rest = os.fstat(file.fileno()).st_size, 1, ""
            while text := file.read(_BLOCK):
                self.progress = os.lseek(file.fileno(), 0, os.SEEK_CUR) / size
                *lines, rest = _COLOUR.sub("", rest + text).split("\n")
                if len(lines[0] if lines else rest) > LONGEST_LINE:
                    raise damaged(number, f"it is longer than the limit of {LONGEST_LINE:,}")
                yield number, lines
                number += len(lines)
            if rest:
                self.unfinished_line = number
                yield number, [rest]
