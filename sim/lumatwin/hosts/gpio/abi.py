"""The structures of linux/gpio.h, and what Linux 6.1's gpiolib-cdev.c refuses in them.

Version 1 is translated to the flags of version 2 on the way in, and back on the way out.
"""

import errno
import struct
from enum import IntEnum, IntFlag
from typing import NamedTuple

from ...errors import os_error

LONGEST_NAME = 31
_MOST_LINES, _MOST_ATTRIBUTES = 64, 10
_FLAGS, _OUTPUT_VALUES, _DEBOUNCE = 1, 2, 3
_EVENTS_PER_LINE = 16


class Call(IntEnum):
    """The last byte of each ioctl's number."""

    CHIP_INFO = 0x01
    INFO_V1 = 0x02
    REQUEST_V1 = 0x03
    REQUEST_EVENTS_V1 = 0x04
    INFO = 0x05
    WATCH = 0x06
    REQUEST = 0x07
    GET_V1 = 0x08
    SET_V1 = 0x09
    CONFIGURE_V1 = 0x0A
    WATCH_V1 = 0x0B
    UNWATCH = 0x0C
    CONFIGURE = 0x0D
    GET = 0x0E
    SET = 0x0F


class Change(IntEnum):
    REQUESTED = 1
    RELEASED = 2
    RECONFIGURED = 3


class Flag(IntFlag):
    NONE = 0
    USED = 1 << 0
    ACTIVE_LOW = 1 << 1
    INPUT = 1 << 2
    OUTPUT = 1 << 3
    RISING = 1 << 4
    FALLING = 1 << 5
    OPEN_DRAIN = 1 << 6
    OPEN_SOURCE = 1 << 7
    PULL_UP = 1 << 8
    PULL_DOWN = 1 << 9
    NO_BIAS = 1 << 10
    REALTIME = 1 << 11
    HARDWARE_CLOCK = 1 << 12

    DIRECTION = INPUT | OUTPUT
    EDGES = RISING | FALLING
    DRIVE = OPEN_DRAIN | OPEN_SOURCE
    BIAS = PULL_UP | PULL_DOWN | NO_BIAS


#: By their bits in version 1. In a line's info, the first is USED.
_V1_FLAGS = (
    *(Flag.INPUT, Flag.OUTPUT, Flag.ACTIVE_LOW, Flag.OPEN_DRAIN, Flag.OPEN_SOURCE),
    *(Flag.PULL_UP, Flag.PULL_DOWN, Flag.NO_BIAS),
)


class Config(NamedTuple):
    flags: Flag = Flag.NONE
    value: int = 0
    debounce_us: int = 0


class LineRequest(NamedTuple):
    offsets: tuple[int, ...]
    configs: list[Config]
    consumer: bytes
    #: How many events can wait to be read.
    capacity: int = _EVENTS_PER_LINE


class Info(NamedTuple):
    offset: int
    name: bytes
    consumer: bytes
    flags: Flag
    debounce_us: int

    def pack(self, version: int) -> bytes:
        names = self.name[:LONGEST_NAME], self.consumer
        if version == 1:
            shown = Flag.USED, *_V1_FLAGS[1:]
            flags = sum(1 << bit for bit, flag in enumerate(shown) if flag & self.flags)
            return struct.pack("=2I32s32s", self.offset, flags, *names)
        count = int(self.debounce_us > 0)
        attribute = _DEBOUNCE * count, self.debounce_us
        return struct.pack("=32s32s2IQI4xI164x", *names, self.offset, count, self.flags, *attribute)

    def pack_change(self, version: int, time: int, change: Change) -> bytes:
        return self.pack(version) + struct.pack("=QI20x", time, change)


def pack_chip(name: bytes, label: bytes, lines: int) -> bytes:
    return struct.pack("=32s32sI", name, label, lines)


def pack_edge(version: int, time: int, value: int, offset: int, counts: tuple[int, int]) -> bytes:
    """`counts` are the edge's numbers in its request and on its line."""
    kind = 1 if value else 2
    if version == 1:
        return struct.pack("QI0Q", time, kind)
    return struct.pack("=Q4I24x", time, kind, offset, *(count % 2**32 for count in counts))


def info_offset(version: int, data: bytes) -> int:
    if version == 2:
        _require(not any(data[-16:]), "padding that is not 0")
    return int(struct.unpack_from("=I", data, 0 if version == 1 else 64)[0])


def request_v1(data: bytes) -> LineRequest:
    *offsets, flags, values, consumer, count = struct.unpack("=64II64s32sI4x", data)
    _require(1 <= count <= _MOST_LINES, f"{count} lines")
    return LineRequest(tuple(offsets[:count]), _configs_v1(flags, values[:count]), _text(consumer))


def request_events_v1(data: bytes) -> LineRequest:
    offset, handle_flags, edges, consumer = struct.unpack("=3I32s4x", data)
    _require(edges <= 3, "unknown edges")
    flags = _checked(_from_v1(handle_flags) | Flag.INPUT | edges * Flag.RISING)
    return LineRequest((offset,), [Config(flags)], _text(consumer))


def request_v2(data: bytes) -> LineRequest:
    *offsets, consumer, config, count, capacity, padding = struct.unpack("=64I32s272s2I20s4x", data)
    _require(1 <= count <= _MOST_LINES, f"{count} lines")
    _require(not any(padding), "padding that is not 0")
    capacity = min(capacity or count * _EVENTS_PER_LINE, _MOST_LINES * _EVENTS_PER_LINE)
    capacity = 1 << (capacity - 1).bit_length()  # A kfifo's size is a power of two.
    configs = configs_v2(config, count)
    _require(capacity > 1 or not any(c.flags & Flag.EDGES for c in configs), "room for one event")
    return LineRequest(tuple(offsets[:count]), configs, _text(consumer), capacity)


def configs_v1(data: bytes, count: int) -> list[Config]:
    flags, values = struct.unpack("=I64s16x", data)
    return _configs_v1(flags, values[:count])


def configs_v2(data: bytes, count: int) -> list[Config]:
    common, used, padding, table = struct.unpack("=QI20s240s", data)
    _require(used <= _MOST_ATTRIBUTES, f"{used} attributes")
    _require(not any(padding), "padding that is not 0")
    attributes = [*struct.iter_unpack("=I4x8sQ", table)][:used]
    configs = []
    for line in range(count):
        # The first of each kind counts.
        own = {kind: value for kind, value, mask in reversed(attributes) if mask >> line & 1}
        flags = _checked(struct.unpack("=Q", own[_FLAGS])[0] if _FLAGS in own else common)
        _require(_DEBOUNCE not in own or flags & Flag.INPUT, "debouncing needs an input")
        [values] = struct.unpack("=Q", own.get(_OUTPUT_VALUES, bytes(8)))
        [debounce_us] = struct.unpack_from("=I", own.get(_DEBOUNCE, bytes(8)))
        configs.append(Config(flags, values >> line & 1, debounce_us))
    return configs


def _configs_v1(flags: int, values: bytes) -> list[Config]:
    checked = _checked(_from_v1(flags))
    return [Config(checked, int(value > 0)) for value in values]


def _from_v1(flags: int) -> int:
    _require(not flags >> len(_V1_FLAGS), "unknown flags")
    return sum(flag for bit, flag in enumerate(_V1_FLAGS) if flags >> bit & 1)


def _checked(bits: int) -> Flag:
    _require(bits < 2 * Flag.HARDWARE_CLOCK and not bits & Flag.USED, "unknown flags")
    flags = Flag(bits)
    if flags & Flag.HARDWARE_CLOCK:
        raise os_error(errno.EOPNOTSUPP, "there is no hardware timestamp engine")
    for group in Flag.DIRECTION, Flag.DRIVE, Flag.BIAS:
        _require((flags & group).bit_count() <= 1, "flags that contradict each other")
    needs = {Flag.EDGES: Flag.INPUT, Flag.DRIVE: Flag.OUTPUT, Flag.BIAS: Flag.DIRECTION}
    for group, direction in needs.items():
        _require(not flags & group or flags & direction, "flags that need a direction")
    return flags


def _text(field: bytes) -> bytes:
    return field[:LONGEST_NAME].partition(b"\0")[0]


def _require(condition: object, fault: str) -> None:
    if not condition:
        raise os_error(errno.EINVAL, fault)
