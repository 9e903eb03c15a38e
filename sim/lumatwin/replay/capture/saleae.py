"""The tables of Saleae's I2C analyser, from Logic 1 and Logic 2."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from lumatwin_model.time import Time

from ...errors import InputError
from . import packets
from .base import Hints, Message, damaged, quote
from .clock import read_clock, time_column
from .radix import Radix
from .table import Table
from .times import TimeCheck

_TRUTH = {
    **dict.fromkeys(("true", "1", "wahr", "vrai", "verdadero", "vero"), True),
    **dict.fromkeys(("false", "0", "falsch", "faux", "falso"), False),
}
_DIRECTIONS = {"read": True, "write": False}
_ACKNOWLEDGES = {"ack": True, "nak": False, "nack": False, "missing ack/nak": None}
_RESULT = "decoded protocol result"
_SETUP = re.compile(r"setup (read|write) to \[(.*)\]", re.IGNORECASE)

_Rows = Iterator[tuple[int, dict[str, str]]]


class _Byte(NamedTuple):
    time: Time
    value: int
    acknowledged: bool | None


def is_logic_1(keys: list[str]) -> bool:
    return len({"packet id", "address", "read/write", "ack/nak"}.intersection(keys)) > 2


def is_logic_2(keys: list[str]) -> bool:
    timed = "type" in keys and "time" in keys  # An analyser's channels may be named ACK and READ.
    return len({"type", "ack", "address", "read"}.intersection(keys)) + timed > 2


def is_decoded_list(keys: list[str]) -> bool:
    return _RESULT in keys


def read_logic_1(table: Table, hints: Hints) -> Iterator[Message]:
    """Logic 2 exports this table too, but with 0 for every Packet ID."""
    table.require("packet id", "address", "data", "read/write", "ack/nak")
    time_of = _times(table, hints)
    radix = Radix(table.source, _values(table.rows()), hints)
    seen = (
        (radix.byte(row["address"], n), row["read/write"].lower() == "read")
        for n, row in table.rows()
    )
    shift = _address_shift(seen, hints)

    def rows() -> Iterator[packets.Row]:
        checked = TimeCheck()
        for number, row in table.rows():
            read = bool(_choice(_DIRECTIONS, row["read/write"], number))
            # In ASCII, a packet's empty cell is a blank that was trimmed away.
            has_data = row["data"] or (row["packet id"] and radix.name == "ascii")
            yield packets.Row(
                number,
                checked(time_of(row, number), number),
                row["packet id"],
                _address(radix.byte(row["address"], number), read, shift, number),
                read,
                radix.byte(row["data"], number) if has_data else None,
                _choice(_ACKNOWLEDGES, row["ack/nak"], number),
            )

    numbers = (row["packet id"] for _, row in table.rows() if row["packet id"])
    first_number = next(numbers, "")
    numbered = any(number != first_number for number in numbers)
    for group in packets.by_number(rows()) if numbered else packets.by_time(rows, hints):
        sent = [_Byte(r.time, r.value, r.acknowledged) for r in group if r.value is not None]
        # An address that was acknowledged has no row, and so no time, of its own.
        first = group[0]
        address = _Byte(first.time, first.address, True if sent else first.acknowledged)
        yield _message(address, first.read, sent)


def read_logic_2(table: Table, hints: Hints) -> Iterator[Message]:
    table.require("type", "ack", "address", "read")

    def frames() -> _Rows:
        for number, row, known in _one_bus(table, "name", _is_address, hints):
            row["type"] = kind = row["type"].lower()
            if kind not in ("start", "address", "data", "stop"):
                if row["ack"] or row["address"]:
                    raise damaged(number, f"{quote(kind)} is not start, address, data or stop")
            elif known or row["ack"] or kind == "address":  # Otherwise another analyser's.
                yield number, row

    radix = Radix(table.source, _values(frames()), hints)
    shift = int(hints.address_bits == 8)
    yield from _from_frames(frames(), _times(table, hints), radix, shift, _TRUTH, _TRUTH, hints)


def read_decoded_list(table: Table, hints: Hints) -> Iterator[Message]:
    """Logic 1's "Export search results", in which all analysers' rows are mixed."""

    def is_address(row: dict[str, str]) -> bool:
        return bool(_SETUP.match(row[_RESULT]))

    def frames() -> _Rows:
        for number, row, known in _one_bus(table, "analyzer name", is_address, hints):
            value, plus, answer = (part.strip() for part in row[_RESULT].rpartition("+"))
            if plus and answer.lower() in _ACKNOWLEDGES:
                if setup := _SETUP.fullmatch(value):
                    row |= {"type": "address", "read": setup[1], "address": setup[2]}
                else:
                    row |= {"type": "data", "data": value}
                yield number, row | {"ack": answer}
            elif known:
                raise damaged(number, f"{quote(row[_RESULT])} does not end in ACK or NAK")

    radix = Radix(table.source, _values(frames()), hints)
    seen = {
        (radix.byte(row["address"], number), row["read"].lower() == "read")
        for number, row in frames()
        if _is_address(row)
    }
    if not seen:
        raise InputError("the list has no I2C address; clear the search box, and export it again")
    time_of, shift = _times(table, hints), _address_shift(seen, hints)
    for message in _from_frames(frames(), time_of, radix, shift, _ACKNOWLEDGES, _DIRECTIONS, hints):
        yield message._replace(stop=True)  # The list does not say.


def _is_address(row: dict[str, str]) -> bool:
    return row["type"].lower() == "address"


def _one_bus(
    table: Table, column: str, is_address: Callable[[dict[str, str]], bool], hints: Hints
) -> Iterator[tuple[int, dict[str, str], bool]]:
    """The rows that `--bus` leaves, each with whether its analyser has shown an address yet."""
    names = set()
    for number, row in table.rows():
        name = row.get(column, "")
        if is_address(row):
            names.add(name)
        if len(names) > 1 and hints.bus is None:
            choices = " or ".join(map(quote, sorted(names)))
            raise damaged(number, f"the table has several buses; choose {choices} with --bus")
        if hints.bus in (None, name):
            yield number, row, name in names
    if hints.bus is not None and hints.bus not in names:
        raise InputError(f"--bus: no analyser is named {quote(hints.bus)}")


def _from_frames(
    frames: _Rows,
    time_of: Callable[[dict[str, str], int], Time],
    radix: Radix,
    shift: int,
    answers: Mapping[str, bool | None],
    directions: Mapping[str, bool],
    hints: Hints,
) -> Iterator[Message]:
    address: _Byte | None = None
    sent: list[_Byte] = []
    read = begun = False
    checked = TimeCheck()
    for number, row in frames:
        kind, time = row["type"], time_of(row, number)
        if address and kind != "data":
            yield _message(address, read, sent, stop=kind == "stop")
            address, sent = None, []
        if kind in ("start", "stop"):
            continue
        acknowledged = _choice(answers, row["ack"], number) if row["ack"] else None
        byte = _Byte(checked(time, number), radix.byte(row.get(kind, ""), number), acknowledged)
        if kind == "address":
            read, begun = bool(_choice(directions, row["read"], number)), True
            address = _Byte(time, _address(byte.value, read, shift, number), acknowledged)
        elif address and _can_follow(address, read, sent, byte):
            sent.append(byte)
        elif address or (begun and acknowledged is not None):
            raise damaged(
                number,
                "the row of this byte's address is missing; export the whole table, with no search",
            )
        else:
            hints.note("data with no address before it is left out")
    if address:
        yield _message(address, read, sent)


def _can_follow(address: _Byte, read: bool, sent: list[_Byte], byte: _Byte) -> bool:
    """A controller may clock on after a NAK, but then no target answers it."""
    if read:
        return (sent[-1] if sent else address).acknowledged is not False or byte.value == 0xFF
    return address.acknowledged is not False or not byte.acknowledged


def _times(table: Table, hints: Hints) -> Callable[[dict[str, str], int], Time]:
    if (column := time_column(table)) is None:
        raise damaged(table.line, "the table has no column 'time'")
    table.require(key := table.keys[column])
    time = read_clock(table, column, hints, unit="" if key == "sample" else "s").time
    return lambda row, number: time(row[key], number)


def _values(rows: _Rows) -> Iterator[tuple[int, str, bool]]:
    for number, row in rows:
        yield number, row.get("address", ""), True
        yield number, row.get("data", ""), False


def _message(address: _Byte, read: bool, sent: list[_Byte], *, stop: bool = True) -> Message:
    every = [address, *sent]
    return Message(
        address.time,
        address.value,
        read,
        bytes(byte.value for byte in sent),
        [byte.acknowledged for byte in every],
        [byte.time for byte in every],
        stop=stop,
    )


def _choice(choices: Mapping[str, bool | None], cell: str, line: int) -> bool | None:
    if cell.lower() not in choices:
        raise damaged(line, f"{quote(cell)} is none of {', '.join(choices)}")
    return choices[cell.lower()]


def _address(value: int, read: bool, shift: int, line: int) -> int:
    if value >> shift > 0x7F:
        raise damaged(line, f"{value:#04x} is no 7-bit address; try --address-bits 8")
    if value & shift and not read:
        raise damaged(line, f"{value:#04x} is no 8-bit address of a write; try --address-bits 7")
    return value >> shift


def _address_shift(addresses: Iterable[tuple[int, bool]], hints: Hints) -> int:
    """Logic 1 may show an address with the direction as an eighth bit, and does not say so."""
    if hints.address_bits:
        return hints.address_bits - 7
    seen = set(addresses)
    if any(value & 1 and not read for value, read in seen):
        return 0
    # Two chips may be neighbours, so a read at the address after a write's proves little.
    paired = any(value & 1 and (value - 1, False) in seen for value, _ in seen)
    ours = any(value in hints.board_addresses for value, _ in seen)
    if any(value > 0x7F for value, _ in seen) or (paired and not ours):
        hints.note("the addresses have 8 bits; --address-bits overrides that")
        return 1
    for value, _ in sorted(seen):
        if value >> 1 in hints.board_addresses or (paired and value in hints.board_addresses):
            whose = "the board's " * (value >> 1 in hints.board_addresses)
            raise InputError(
                f"{value:#04x} may be a 7-bit address, or the 8-bit form of {whose}"
                f"{value >> 1:#04x}; give --address-bits 7 or --address-bits 8"
            )
    hints.note("the addresses are taken to have 7 bits; --address-bits overrides that")
    return 0
