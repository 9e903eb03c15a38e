"""Where messages begin, in a table that has a row for each data byte and none for START."""

from collections.abc import Callable, Iterator
from itertools import chain, pairwise
from typing import NamedTuple

from lumatwin_model.time import US, Time

from .base import Hints, damaged

#: Nine clocks at 3.4 MHz and at 45 kHz. Rows further apart may as well be a message each.
_QUICKEST_BYTE, _SLOWEST_BYTE = 2 * US, 200 * US


class Row(NamedTuple):
    line: int
    time: Time
    packet: str
    address: int
    read: bool
    #: None in the row of an address that stands alone.
    value: int | None
    acknowledged: bool | None


def by_number(rows: Iterator[Row]) -> Iterator[list[Row]]:
    return _groups(rows, lambda before, row: before.packet != row.packet)


def by_time(rows: Callable[[], Iterator[Row]], hints: Hints) -> Iterator[list[Row]]:
    """An address byte has no row, so it shows as a gap of two bytes' time or more.

    So does a pause. If one could explain a gap as well, in a write to the board, that is refused.
    """
    byte_time: dict[int, Time] = {}
    pause: dict[int, Time] = {}
    for before, row in pairwise(rows()):
        gap, ended = row.time - before.time, _surely_ends(before, row)
        if row.value is not None and before.value is not None:
            byte_time[row.address] = min(gap // (1 + ended), byte_time.get(row.address, gap))
        if row.read and not ended:
            pause[row.address] = max(gap, pause.get(row.address, 0))

    def doubt(row: Row) -> None:
        if row.address in hints.board_addresses:
            raise damaged(
                row.line,
                "the Packet ID never changes, and the times do not tell whether a message begins "
                "here; export Logic 2's data table, which has START and STOP, or the raw data",
            )
        hints.note(f"where the writes to {row.address:#04x} begin is a guess")

    def apart(before: Row, row: Row) -> bool:
        if row.read:
            return False
        gap, byte = row.time - before.time, byte_time[row.address]
        longest = pause.get(row.address, 0)
        if not _QUICKEST_BYTE <= byte <= _SLOWEST_BYTE or 1.5 * byte <= gap < (
            4 * longest if longest >= 1.5 * byte else 2 * byte
        ):
            doubt(row)
        hints.note("the Packet ID never changes, so messages are told apart by their times")
        return gap >= 1.5 * byte

    last: Row | None = None
    for group, following in pairwise(chain(_groups(rows(), apart), [[]])):
        first, later = group[0], following[0] if following else None
        # A register's number is written alone only to read from it.
        if len(group) == 1 and not first.read and first.acknowledged:
            if later and not _surely_ends(first, later):
                doubt(later)
            elif last and not _surely_ends(last, first) and not (later and later.read):
                doubt(first)
        last = group[-1]
        yield group


def _surely_ends(before: Row, row: Row) -> bool:
    return (
        before.value is None
        or row.value is None
        or (before.address, before.read) != (row.address, row.read)
        or (before.read and not before.acknowledged)
    )


def _groups(rows: Iterator[Row], apart: Callable[[Row, Row], bool]) -> Iterator[list[Row]]:
    group: list[Row] = []
    for row in rows:
        if group and (_surely_ends(group[-1], row) or apart(group[-1], row)):
            yield group
            group = []
        group.append(row)
    if group:
        yield group
