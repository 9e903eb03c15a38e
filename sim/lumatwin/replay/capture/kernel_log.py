"""The lines of Linux's `i2c` and `smbus` trace events: from ftrace, trace-cmd, perf or dmesg."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from lumatwin_model.time import SECOND, US, Time

from ...errors import InputError
from .base import Hints, Source, damaged, quote

_EVENT = re.compile(r" (?:i2c:|smbus:)?((?:i2c|smbus)_(?:write|read|reply|result)): ")
_SECONDS = r"([0-9]{1,12}[.,][0-9]{1,12})"
_STAMPS = (
    (re.compile(rf"^.*(?<![0-9:]){_SECONDS}: *$"), SECOND),
    (re.compile(r"\s([0-9]{1,18})us.?: *$"), US),  # ftrace's latency format
    # dmesg, perhaps with a delta and a caller; journalctl puts the host after the time.
    (
        re.compile(rf"\[ *{_SECONDS}(?: *<[ 0-9.,]+>)?\](?: ?\[ *[TC]\d+\])?(?: \S+ kernel:)? *$"),
        SECOND,
    ),
)
_TASK = re.compile(r"[- ]([0-9]+) +(?:\([ 0-9-]+\) +)?\[[0-9]+\]")
_LOSS = re.compile(
    r"LOST ([0-9]+ )?EVENTS|EVENTS DROPPED|CPU [0-9]+ buffer started|printk messages dropped"
    r"|Missed [0-9]+ kernel messages|/dev/kmsg buffer overrun"
)
_ENTRIES = re.compile(r"entries-in-buffer/entries-written: *([0-9]{1,20})/([0-9]{1,20})")
_BYTES = r" l=(?P<length>[0-9]{1,5}) \[(?P<data>(?:[0-9a-f]{2}(?:[- ][0-9a-f]{2})*)?)\]"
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
        "i2c_read": _I2C + " l=(?P<length>[0-9]{1,5})",
        "i2c_reply": _I2C + _BYTES,
        "i2c_result": "n=(?P<count>[0-9]{1,5}) ret=(?P<result>-?[0-9]{1,9})",
        "smbus_write": _SMBUS + _BYTES,
        "smbus_read": _SMBUS,
        "smbus_reply": _SMBUS + _BYTES,
        "smbus_result": _SMBUS + " (?P<direction>rd|wr) res=(?P<result>-?[0-9]{1,9})",
    }.items()
}
LOST = "the kernel lost events, so transfers may be missing, and a read may differ for that reason"


class Event(NamedTuple):
    line: int
    time: Time
    #: The process, where the log names it.
    task: str | None
    is_smbus: bool
    #: write, read, reply or result.
    kind: str
    details: dict[str, str]


def recognises(source: Source) -> bool:
    return any(line.startswith("# tracer:") for line in source.head) or any(
        "i2c-" in line and _EVENT.search(_spaced(line)) for _, line in source.lines()
    )


def _spaced(line: str) -> str:
    """A pattern that begins with a plain space is the quickest to find."""
    return f" {line} ".replace("\t", " ").replace("\xa0", " ")


def events(source: Source, hints: Hints) -> Iterator[Event | None]:
    """Those of one adapter, and None wherever the log says that some are lost."""
    wanted = hints.bus and hints.bus.removeprefix("i2c-")
    buses = set()
    for number, line in source.lines():
        if line.lstrip().startswith("#") or not (event := _EVENT.search(_spaced(line))):
            entries = _ENTRIES.search(line)
            if _LOSS.search(line) or (entries and int(entries[1]) < int(entries[2])):
                hints.note(LOST)
                yield None
            elif number == source.unfinished_line and line.strip():
                hints.note(f"line {number} has no I2C event and no end; the file may be cut off")
            continue
        before = event.string[max(0, event.start() - 100) : event.start()]
        text = event.string[event.end() :].strip()
        time = _time(before, number)
        if not (details := _DETAILS[event[1]].fullmatch(text)):
            raise _misprinted(event[1], text, number)
        buses.add(details["bus"])
        if len(buses) > 1 and not wanted:
            names = " and ".join(f"i2c-{bus}" for bus in sorted(buses))
            raise damaged(number, f"the log has both {names}; choose one with --bus")
        if details["bus"] == (wanted or details["bus"]):
            task, (layer, kind) = _TASK.search(before), event[1].split("_")
            yield Event(number, time, task and task[1], layer == "smbus", kind, details.groupdict())
    if wanted and wanted not in buses:
        raise InputError(f"--bus: the log has no events of {quote(f'i2c-{wanted}')}")


def _time(before: str, number: int) -> Time:
    for pattern, unit in _STAMPS:
        if stamp := pattern.search(before):
            return round(Decimal(stamp[1].replace(",", ".")) * unit)
    raise damaged(
        number,
        "the event has no time in seconds; use ftrace's trace_clock 'local', "
        "dmesg with no options, or journalctl -o short-monotonic",
    )


def _misprinted(name: str, text: str, number: int) -> InputError:
    if text.endswith("hD]") or "FAILED TO PARSE" in text:
        return damaged(
            number,
            "this trace-cmd or perf cannot print the bytes; use a newer one, "
            "or save /sys/kernel/tracing/trace",
        )
    return damaged(number, f"{quote(text)} is not what {name} prints")
