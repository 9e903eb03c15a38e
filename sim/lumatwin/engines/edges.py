"""The changes of SCL and SDA, packed, so that nobody pays for them until the files are made."""

from array import array
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from lumatwin_model.bus.bursts import I2cBurst
from lumatwin_model.bus.wires import SCL, SDA, Change
from lumatwin_model.time import PS, Time

#: What each code means.
MOVES = (SCL, 0), (SCL, 1), (SDA, 0), (SDA, 1)
SCL_FALL, SCL_RISE, SDA_FALL, SDA_RISE = range(4)
EDGE_SIZE = 8


class Edges(NamedTuple):
    start: Time
    #: For each edge 64 bits: the picoseconds since the one before, and in the low byte its code.
    words: bytes

    @property
    def codes(self) -> bytes:
        return self.words[::EDGE_SIZE]

    def picoseconds(self) -> list[int]:
        """The time of each."""
        delays = [word >> 8 for word in array("Q", self.words)]
        return [*accumulate(delays, initial=self.start // PS)][1:]

    def levels_after(self, before: Mapping[str, int]) -> dict[str, int]:
        last = self.codes.rfind
        return {
            line: int(last(rise) > last(fall)) if last(rise) != last(fall) else before[line]
            for line, fall, rise in ((SCL, SCL_FALL, SCL_RISE), (SDA, SDA_FALL, SDA_RISE))
        }

    def changes(self) -> list[Change]:
        edges = zip(self.picoseconds(), self.codes, strict=True)
        return [Change(time * PS, *MOVES[code]) for time, code in edges]


def edges_of(bursts: Iterable[I2cBurst], start: Time, sda: int) -> Edges:
    """Those of bursts that nobody disturbs. `sda` is the level before them."""
    pieces, quiet = [], 0
    for burst in bursts:
        words, sda, quiet = _pack(burst, sda, quiet)
        pieces.append(words)
    return Edges(start, b"".join(pieces))


@lru_cache(maxsize=4096)
def _pack(burst: I2cBurst, sda: int, quiet: Time) -> tuple[bytes, int, Time]:
    """`quiet` is the time since the last edge. It and `sda` come back as they are afterwards."""
    words, levels = array("Q"), {SCL: 1, SDA: sda}
    for delay, net, value in burst.steps:
        quiet += delay
        if net and value is not None and value != levels[net]:
            words.append(quiet // PS << 8 | MOVES.index((net, value)))
            levels[net], quiet = value, 0
    return words.tobytes(), levels[SDA], quiet
