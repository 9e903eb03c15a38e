"""The tables of Saleae's I2C analyser, from Logic 1 and Logic 2."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from lumatwin_model.time import Time

from ...errors import InputError
from .base import Hints, Message, damaged, quote
from .table import Table, parse_time
from .times import TimeCheck

_TRUTH = {
    **dict.fromkeys(("true", "1", "wahr", "vrai", "verdadero", "vero"), True),
    **dict.fromkeys(("false", "0", "falsch", "faux", "falso"), False),
}
_DIRECTIONS = {"read": True, "write": False}
_ACKNOWLEDGES = {"ack": True, "nak": False, "nack": False, "missing ack/nak": None}
_CHARACTERS = {"' '": 32, "COMMA": 44, r"\t": 9, r"\n": 10, r"\r": 13, r"\0": 0, "\\\\": 92}
_HEX = re.compile(r"(?:0x|\\x)([0-9a-f]{1,16})|.* \(0x([0-9a-f]{2})\)", re.IGNORECASE)
_BINARY = re.compile(r"0b ?([01][01 ]{0,16})")
_DECIMAL = re.compile(r"'([0-9]{1,3})'|([0-9]{1,3})")


class _Byte(NamedTuple):
    time: Time
    value: int
    acknowledged: bool | None


def is_logic_1(headings: list[str]) -> bool:
    return len({"packet id", "address", "read/write", "ack/nak"}.intersection(headings)) > 2


def is_logic_2(headings: list[str]) -> bool:
    return len({"type", "start_time", "ack", "address", "read"}.intersection(headings)) > 2


def read_logic_1(table: Table, hints: Hints) -> Iterator[Message]:
    table.require("time [s]", "packet id", "address", "data", "read/write", "ack/nak")
    as_text = _is_text(table, hints)
    shift = _address_shift(table, hints, as_text=as_text)
    checked = TimeCheck()

    def packet(numbered: tuple[int, dict[str, str]]) -> tuple[object, ...]:
        number, row = numbered  # A row with no data is an address that stands alone.
        alone = row["data"] == "" and number
        return row["packet id"], row["address"].lower(), row["read/write"].lower(), alone

    for _, group in groupby(table.rows(), key=packet):
        sent = []
        for number, row in group:
            time = checked(parse_time(row["time [s]"], number), number)
            address = _value(table, number, row["address"], as_text=as_text) >> shift
            read = _choice(_DIRECTIONS, row["read/write"], number)
            acknowledged = _choice(_ACKNOWLEDGES, row["ack/nak"], number)
            if row["data"]:
                value = _value(table, number, row["data"], as_text=as_text)
                sent.append(_Byte(time, value, acknowledged))
        # An address that was acknowledged has no row, and so no time, of its own.
        first = _Byte(sent[0].time, address, True) if sent else _Byte(time, address, acknowledged)
        yield _message(first, bool(read), sent, number)


def read_logic_2(table: Table, hints: Hints) -> Iterator[Message]:
    table.require("type", "start_time", "ack", "address", "read")
    as_text, shift = _is_text(table, hints), int(hints.address_bits == 8)
    pending: tuple[_Byte, bool, list[_Byte], int] | None = None
    names = set()
    checked = TimeCheck()
    for number, row in table.rows():
        kind = row["type"].lower()
        if kind == "address":
            names.add(row.get("name", ""))
        if hints.bus not in (None, row.get("name")):
            continue
        if len(names) > 1 and hints.bus is None:
            choices = " or ".join(map(quote, sorted(names)))
            raise damaged(number, f"the table has several buses; choose {choices} with --bus")
        if kind not in ("start", "address", "data", "stop"):
            if row["ack"] or row["address"]:
                raise damaged(number, f"{quote(kind)} is not start, address, data or stop")
            continue
        if kind == "data" and not row["ack"] and row.get("name", "") not in names:
            continue  # Another analyser's.

        time = parse_time(row["start_time"], number)
        if pending and kind != "data":
            yield _message(*pending)._replace(stop=kind == "stop")
            pending = None
        if kind in ("address", "data"):
            checked(time, number)
            value = _value(table, number, row.get(kind, ""), as_text=as_text)
            acknowledged = _choice(_TRUTH, row["ack"], number) if row["ack"] else None
            if kind == "address":
                read = bool(_choice(_TRUTH, row["read"], number))
                pending = _Byte(time, value >> shift, acknowledged), read, [], number
            elif pending:
                pending[2].append(_Byte(time, value, acknowledged))
            else:
                hints.note("data with no address before it is left out")
    if pending:
        yield _message(*pending)
    if hints.bus is not None and hints.bus not in names:
        raise InputError(f"--bus: no analyser is named {quote(hints.bus)}")


def _message(address: _Byte, read: bool, sent: list[_Byte], number: int) -> Message:
    if address.value > 0x7F:
        raise damaged(number, f"{address.value:#04x} is no 7-bit address; try --address-bits 8")
    every = [address, *sent]
    return Message(
        address.time,
        address.value,
        read,
        bytes(byte.value for byte in sent),
        [byte.acknowledged for byte in every],
        [byte.time for byte in every],
    )


def _choice(choices: dict[str, bool] | dict[str, bool | None], cell: str, line: int) -> bool | None:
    if cell.lower() not in choices:
        raise damaged(line, f"{quote(cell)} is none of {', '.join(choices)}")
    return choices[cell.lower()]


def _value(table: Table, number: int, cell: str, *, as_text: bool) -> int:
    value = 256
    if match := _HEX.fullmatch(cell):
        value = int(match[1] or match[2], 16)
        if len(cell) == 3 and number == table.source.unfinished_line:
            raise damaged(number, f"the file is cut off in {quote(cell)}")
    elif match := _BINARY.fullmatch(cell):
        value = int(match[1].replace(" ", ""), 2)
    elif as_text and (cell in _CHARACTERS or len(cell) == 1):
        value = _CHARACTERS[cell] if cell in _CHARACTERS else ord(cell)
    elif (match := _DECIMAL.fullmatch(cell)) and (match[1] or not as_text):
        value = int(match[1] or match[2])
    if value > 255:
        raise damaged(number, f"{quote(cell)} is not a byte")
    return value


def _is_text(table: Table, hints: Hints) -> bool:
    """Whether the values are ASCII, in which a lone 2 stands for 0x32."""
    if hints.values:
        return hints.values == "ascii"
    doubt = None
    for number, row in table.rows():
        for cell in filter(None, (row["address"], row.get("data"))):
            if len(cell) == 1 and cell.isdecimal():
                doubt = doubt or (number, cell)
            else:
                return not (cell.isdecimal() or cell.lower().startswith(("0x", "0b")))
    if doubt:
        cause = f"{quote(doubt[1])} may be a number or a character"
        raise damaged(doubt[0], f"{cause}; give --values decimal or --values ascii")
    return False


def _address_shift(table: Table, hints: Hints, *, as_text: bool) -> int:
    """Logic 1 may show an address with the direction as an eighth bit, and does not say so."""
    if hints.address_bits:
        return hints.address_bits - 7
    seen = {
        (_value(table, number, row["address"], as_text=as_text), row["read/write"].lower())
        for number, row in table.rows()
    }
    if any(value & 1 and direction == "write" for value, direction in seen):
        return 0
    if any(
        value > 0x7F or (value & 1 and (value - 1, "write") in seen) for value, _ in sorted(seen)
    ):
        hints.note("the addresses have 8 bits; --address-bits overrides that")
        return 1
    for value, _ in sorted(seen):
        if value >> 1 in hints.board_addresses:
            raise InputError(
                f"{value:#04x} may be a 7-bit address, or the 8-bit form of the board's "
                f"{value >> 1:#04x}; give --address-bits 7 or --address-bits 8"
            )
    hints.note("the addresses are taken to have 7 bits; --address-bits overrides that")
    return 0
