"""From Linux's trace events to the messages that went over the wire."""

import errno
from collections.abc import Iterator
from dataclasses import dataclass, replace

from .base import Hints, Message, Source, damaged
from .kernel_log import Event, events, recognises
from .times import TimeCheck

__all__ = ["read", "recognises"]

#: Adapters differ in which of these a NACK gives, and none says which byte it was for.
_REFUSALS = -errno.ENXIO, -errno.EREMOTEIO, -errno.EIO
# The flags of <linux/i2c.h>.
_PEC, _TEN, _RECV_LEN, _NO_RD_ACK = 0x0004, 0x0010, 0x0400, 0x0800
_IGNORE_NAK, _REV_DIR_ADDR, _NOSTART, _STOP = 0x1000, 0x2000, 0x4000, 0x8000
_MOST_PRINTED = 64
_MISFIT = "events were lost or not enabled: those that make no whole transfer are left out"


@dataclass
class _Part:
    """One `struct i2c_msg`."""

    line: int
    address: int
    flags: int
    read: bool
    data: bytes = b""
    #: How long it is, where the log says; `data` may be only its beginning.
    length: int | None = None
    awaits_reply: bool = False


@dataclass
class _Call:
    request: Event
    parts: list[_Part]
    #: An SMBus call that the kernel made out of I2C messages, which tell it better.
    told: bool = False


def read(source: Source, hints: Hints) -> Iterator[Message]:
    #: The open call of each layer, by whether that is SMBus.
    calls: dict[bool, _Call] = {}
    checked = TimeCheck()
    for event in events(source, hints):
        if event is None:
            calls.clear()
            continue
        layer, details = event.is_smbus, event.details
        if event.kind in ("write", "read") and (layer or details["index"] == "0"):
            checked(event.time, event.line)
            parts = _smbus_parts(event, hints) if layer else [_part(event, hints)]
            if inner := calls.pop(False, None):
                yield from _messages(inner, None, hints)
            if outer := calls.get(True):
                if not layer and _is_made_of(outer, event):
                    outer.told = True
                else:
                    yield from _messages(calls.pop(True), None, hints)
            calls[layer] = _Call(event, parts)
        elif not (call := calls.get(layer)) or not _fits(call, event, hints):
            calls.pop(layer, None)
            hints.note(_MISFIT)
        elif event.kind == "result":
            result = int(details["result"])
            done = len(call.parts) if layer and result >= 0 else result
            yield from _messages(calls.pop(layer), done, hints)
    for call in calls.values():
        yield from _messages(call, None, hints)


def _is_made_of(outer: _Call, event: Event) -> bool:
    request = outer.request
    same = (request.task, request.details["address"]) == (event.task, event.details["address"])
    return same and not outer.told


def _fits(call: _Call, event: Event, hints: Hints) -> bool:
    """Add an event to the call, if it can be of that call."""
    details, parts, asked = event.details, call.parts, call.request.details
    if event.task != call.request.task:
        return False
    if event.is_smbus and any(details[k] != asked[k] for k in ("address", "command", "protocol")):
        return False
    if event.kind == "result":
        result = int(details["result"])
        if event.is_smbus:
            reads = details["direction"] == "rd"
            if reads != parts[-1].read and not details["protocol"].endswith("PROC_CALL"):
                return False
            return result < 0 or not (reads and parts[-1].awaits_reply)
        # Older kernels print n=0 with every error.
        counted = int(details["count"]) == len(parts) or (details["count"] == "0" and result < 0)
        unanswered = any(part.awaits_reply for part in parts[: max(result, 0)])
        return counted and result <= len(parts) and not unanswered

    part = _part(event, hints)
    index = len(parts) - 1 if event.is_smbus else int(details["index"])
    if event.kind != "reply":
        parts.append(part)
        return index == len(parts) - 1
    if index >= len(parts) or not (read := parts[index]).awaits_reply:
        return False
    sized = event.is_smbus or read.flags & _RECV_LEN or read.length == part.length
    read.data, read.length, read.awaits_reply = part.data, part.length, False
    read.line = part.line
    return bool(sized) and read.address == part.address


def _part(event: Event, hints: Hints) -> _Part:
    details = event.details
    address, flags = int(details["address"], 16), int(details["flags"], 16)
    if address > 0x7F and not flags & _TEN:
        raise damaged(event.line, f"{address:#04x} is not a 7-bit address")
    length = int(details.get("length", 0))
    if event.kind == "read":
        return _Part(event.line, address, flags, True, b"", length, awaits_reply=True)
    data = bytes.fromhex(details["data"].replace("-", ""))
    if len(data) == _MOST_PRINTED < length:
        hints.note(
            f"the kernel prints only {_MOST_PRINTED} bytes of a message; the rest is left out"
        )
    elif len(data) != length:
        raise damaged(event.line, f"it has {len(data)} bytes where it announces {length}")
    if details.get("protocol", "").startswith("I2C_BLOCK"):
        data = data[1:]  # Its length does not go over the wire.
    return _Part(event.line, address, flags, event.kind == "reply", data, length)


def _smbus_parts(event: Event, hints: Hints) -> list[_Part]:
    part, protocol = replace(_part(event, hints), length=None), event.details["protocol"]
    if protocol == "QUICK" or (protocol == "BYTE" and part.read):
        return [part]
    data = bytes([int(event.details["command"], 16)]) + part.data * (protocol != "BYTE")
    request = replace(part, read=False, data=data, awaits_reply=False)
    if part.read or protocol.endswith("PROC_CALL"):
        return [request, replace(part, read=True, data=b"", awaits_reply=True)]
    if part.flags & _PEC and not protocol.startswith("I2C_BLOCK"):
        # The event does not show it, but to a chip without PEC it is one more byte to store.
        request.data += bytes([_pec(bytes([part.address << 1 & 0xFF]) + data)])
    return [request]


def _pec(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc << 1 ^ (0x107 if crc & 0x80 else 0)
    return crc


def _messages(call: _Call, done: int | None, hints: Hints) -> Iterator[Message]:
    """`done` is the number of parts that got through, or a negative errno."""
    if call.told:
        return
    parts = call.parts
    if why := _why_left_out(parts, done):
        hints.note(f"transfers {why} are left out")
        return
    if done is None:
        hints.note("a transfer with no result event is played, but its acknowledges are unknown")
    answered = len(parts) if done is None else max(done, 0)
    messages: list[Message] = []
    whole = True
    for n, part in enumerate(parts[: answered + 1]):
        answer = None if done is None or part.flags & _IGNORE_NAK else n < answered
        data = part.data if n < answered else b""
        acknowledges = [None if part.read else answer] * len(data)
        stop = bool(part.flags & _STOP) or n == min(answered, len(parts) - 1)
        if not part.flags & _NOSTART:
            heads = _address_phase(part, call.request, answer)
            messages += heads[:1] if answer is False else heads
            whole = True
        elif not whole:
            data, acknowledges = b"", []
        messages[-1] = _continued(messages[-1], data, acknowledges, stop=stop)
        whole = whole and len(part.data) >= (part.length or 0)
    yield from messages


def _continued(head: Message, data: bytes, answers: list[bool | None], *, stop: bool) -> Message:
    data, answers = head.data + data, head.acknowledges + answers
    return Message(head.time, head.address, head.read, data, answers, [], None, stop, head.line)


def _address_phase(part: _Part, request: Event, answer: bool | None) -> list[Message]:
    head = Message(
        request.time, part.address, part.read, b"", [answer], [], stop=False, line=part.line
    )
    if not part.flags & _TEN:
        return [head]
    # To a 7-bit chip, the low byte is data. A read then repeats the first byte alone.
    head = head._replace(address=0x78 | part.address >> 8)
    low = b"" if answer is False else bytes([part.address & 0xFF])
    write = head._replace(read=False, data=low, acknowledges=[answer] * (1 + len(low)))
    return [write, head] if part.read else [write]


def _why_left_out(parts: list[_Part], done: int | None) -> str:
    for before, part in zip([None, *parts], parts, strict=False):
        if part.flags & _REV_DIR_ADDR or (part.flags & _NO_RD_ACK and part.read):
            return "that break the protocol, with I2C_M_REV_DIR_ADDR or I2C_M_NO_RD_ACK,"
        if part.flags & _NOSTART and (
            not before or before.read != part.read or before.flags & _STOP
        ):
            return "in which I2C_M_NOSTART continues no message"
    if done is None or done == len(parts):
        return ""
    if done <= 0 and done not in _REFUSALS:
        return f"that failed with error {done}" if done else "of which no message got through"
    if done < 0 and len({part.address for part in parts}) > 1:
        return "that one of several addresses refused"
    if parts[max(done, 0)].flags & (_NOSTART | _IGNORE_NAK):
        return "that failed elsewhere than at an address"
    return ""
