"""Linux's `i2c` and `smbus` trace events."""

import errno
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from lumatwin_model.time import Time

from ...errors import InputError
from .base import Hints, Message, Source, damaged, quote
from .table import parse_time
from .times import TimeCheck

_EVENT = re.compile(r"(?:^|\s)(?:\w+:)?((?:i2c|smbus)_(?:write|read|reply|result)):\s")
_STAMP = re.compile(r"([0-9]+[.,][0-9]+): *$")
_BYTES = r" l=(?P<length>[0-9]{1,5}) \[(?P<data>(?:[0-9a-f]{2}(?:-[0-9a-f]{2})*)?)\]"
_TARGET = r"a=(?P<address>[0-3][0-9a-f]{2}) f=(?P<flags>[0-9a-f]{4})"
_I2C = rf"#(?P<index>[0-9]{{1,5}}) {_TARGET}"
_SMBUS = (
    rf"{_TARGET} c=(?P<command>[0-9a-f]{{1,2}}) (?P<protocol>QUICK|BYTE|(?:BYTE|WORD|BLOCK)_DATA|"
    r"(?:BLOCK_)?PROC_CALL|I2C_BLOCK_(?:DATA|BROKEN))"
)
_DETAILS = {
    event: re.compile(rf"i2c-(?P<bus>[0-9]+) {pattern}")
    for event, pattern in {
        "i2c_write": _I2C + _BYTES,
        "i2c_read": _I2C + " l=[0-9]+",
        "i2c_reply": _I2C + _BYTES,
        "i2c_result": "n=[0-9]+ ret=(?P<result>-?[0-9]{1,9})",
        "smbus_write": _SMBUS + _BYTES,
        "smbus_read": _SMBUS,
        "smbus_reply": _SMBUS + _BYTES,
        "smbus_result": _SMBUS + " (?:rd|wr) res=(?P<result>-?[0-9]{1,9})",
    }.items()
}
#: Adapters differ in which of these a NACK gives, and none says which byte it was for.
_REFUSALS = -errno.ENXIO, -errno.EREMOTEIO, -errno.EIO
_TEN_BITS, _PEC = 0x10, 0x04
_MOST_PRINTED = 64


@dataclass
class _Call:
    time: Time
    #: The address, whether it is a read, and the data of each message.
    parts: list[tuple[int, bool, bytes]] = field(default_factory=list)
    is_smbus: bool = False


def recognises(source: Source) -> bool:
    return any(line.startswith("# tracer:") for line in source.head) or any(
        "i2c-" in line and _EVENT.search(line) for _, line in source.lines()
    )


def read(source: Source, hints: Hints) -> Iterator[Message]:
    call: _Call | None = None
    checked = TimeCheck()
    for number, time, event, details in _events(source, hints):
        layer, _, kind = event.partition("_")
        is_smbus = layer == "smbus"
        if kind in ("write", "read") and (is_smbus or details["index"] == "0"):
            # Where the kernel makes an SMBus call out of I2C messages, those tell it better.
            if call and (is_smbus or not call.is_smbus):
                yield from _messages(call, None, hints)
            call = _Call(checked(time, number), is_smbus=is_smbus)
        if not call or call.is_smbus != is_smbus:
            continue

        if kind == "result":
            result = int(details["result"])
            yield from _messages(
                call, len(call.parts) if is_smbus and not result else result, hints
            )
            call = None
            continue
        address, data = _address(details, number), _data(details, number, hints)
        if is_smbus and details["protocol"].startswith("I2C_BLOCK"):
            data = data[1:]  # Its length does not go over the wire.
        if kind == "reply":
            index = len(call.parts) - 1 if is_smbus else int(details["index"])
            if index >= len(call.parts) or call.parts[index][:2] != (address, True):
                raise damaged(number, "this reply is to no read")
            call.parts[index] = address, True, data
        elif is_smbus:
            call.parts = _smbus_parts(address, kind == "read", details, data)
            if int(details["flags"], 16) & _PEC:
                hints.note("the SMBus events do not show PEC bytes, so those are left out")
        elif int(details["index"]) != len(call.parts):
            raise damaged(number, f"message #{len(call.parts)} is missing before this one")
        else:
            call.parts.append((address, kind == "read", data))
    if call:
        yield from _messages(call, None, hints)


def _events(source: Source, hints: Hints) -> Iterator[tuple[int, Time, str, dict[str, str]]]:
    wanted = hints.bus and hints.bus.removeprefix("i2c-")
    buses = set()
    for number, line in source.lines():
        if line.lstrip().startswith("#"):
            continue
        if not (event := _EVENT.search(line + " ")):
            if re.search(r"LOST ([0-9]+ )?EVENTS", line):
                hints.note("the kernel lost events, so transfers may be missing")
            elif number == source.unfinished_line and line.strip():
                hints.note(f"line {number} has no I2C event and no end; the file may be cut off")
            continue
        if not (stamp := _STAMP.search(line[max(0, event.start() - 60) : event.start()])):
            raise damaged(number, "the event has no time in seconds")
        text = line[event.end() :].strip()
        if not (details := _DETAILS[event[1]].fullmatch(text)):
            raise damaged(number, f"{quote(text)} is not what {event[1]} prints")
        buses.add(details["bus"])
        if len(buses) > 1 and not wanted:
            names = " and ".join(f"i2c-{bus}" for bus in sorted(buses))
            raise damaged(number, f"the log has both {names}; choose one with --bus")
        if details["bus"] == (wanted or details["bus"]):
            yield number, parse_time(stamp[1], number), event[1], details.groupdict()
    if wanted and wanted not in buses:
        raise InputError(f"--bus: the log has no events of {quote(f'i2c-{wanted}')}")


def _address(details: dict[str, str], number: int) -> int:
    address = int(details["address"], 16)
    if int(details["flags"], 16) & _TEN_BITS:
        return 0x78 | address >> 8  # What a 7-bit chip makes of it.
    if address > 0x7F:
        raise damaged(number, f"{address:#04x} is not a 7-bit address")
    return address


def _data(details: dict[str, str], number: int, hints: Hints) -> bytes:
    data, length = bytes.fromhex(details.get("data", "").replace("-", "")), details.get("length", 0)
    if len(data) == _MOST_PRINTED < int(length):
        hints.note(
            f"the kernel prints only {_MOST_PRINTED} bytes of a message; the rest is left out"
        )
    elif len(data) != int(length):
        raise damaged(number, f"it has {len(data)} bytes where it announces {length}")
    return data


def _smbus_parts(
    address: int, read: bool, details: dict[str, str], data: bytes
) -> list[tuple[int, bool, bytes]]:
    protocol, reply = details["protocol"], (address, True, b"")
    if protocol == "QUICK" or (protocol == "BYTE" and read):
        return [(address, read, b"")]
    if protocol == "BYTE":
        data = b""
    request = address, False, bytes([int(details["command"], 16)]) + data
    return [request, reply] if read or protocol.endswith("PROC_CALL") else [request]


def _messages(call: _Call, done: int | None, hints: Hints) -> Iterator[Message]:
    """`done` is the number of messages that got through, or a negative errno."""
    if done is None:
        hints.note("a transfer with no result event is taken to have succeeded")
        done = len(call.parts)
    elif done < 0 and done not in _REFUSALS:
        hints.note(f"transfers that failed with error {done} are left out")
        return
    done = max(done, 0)
    parts = call.parts[: done + 1]
    for n, (address, read, data) in enumerate(parts):
        data = data if n < done else b""
        acknowledges: list[bool | None] = [n < done, *[None if read else True] * len(data)]
        yield Message(call.time, address, read, data, acknowledges, [], stop=n == len(parts) - 1)
