"""linux/gpio.h for the tests' programs, where the real clients cannot make a call."""

import errno
import fcntl
import os
import struct

ACTIVE_LOW, INPUT, OUTPUT, RISING, FALLING, OPEN_DRAIN, OPEN_SOURCE = (2 << n for n in range(7))
PULL_UP, PULL_DOWN, NO_BIAS, REALTIME, HTE = (256 << n for n in range(5))
FLAGS, VALUES, DEBOUNCE = 1, 2, 3

chip = os.open("/dev/gpiochip0", os.O_RDWR)


def call(fd, number, data):
    buffer = bytearray(data)
    fcntl.ioctl(fd, 3 << 30 | len(buffer) << 16 | 0xB400 | number, buffer)
    return bytes(buffer)


def failure(function, *arguments, **keywords):
    try:
        function(*arguments, **keywords)
    except OSError as error:
        return errno.errorcode[error.errno]
    return None


def config(flags, *attributes):
    """An attribute is its kind, its value and its mask."""
    table = b"".join(struct.pack("I4x2Q", *attribute) for attribute in attributes)
    return struct.pack("QI20x240s", flags, len(attributes), table)


def request(offsets, flags, *attributes, capacity=0):
    lines = struct.pack(f"{len(offsets)}I", *offsets)
    fields = lines, b"test", config(flags, *attributes), len(offsets), capacity
    return struct.unpack("588xi", call(chip, 7, struct.pack("256s32s272s2I24x", *fields)))[0]


def configure(fd, flags, *attributes):
    call(fd, 0x0D, config(flags, *attributes))


def get(fd, mask=1):
    return struct.unpack("Q8x", call(fd, 0x0E, struct.pack("2Q", 0, mask)))[0]


def put(fd, bits, mask=1):
    call(fd, 0x0F, struct.pack("2Q", bits, mask))


def info(offset, number=5):
    """The consumer, the flags and the debounce period."""
    data = call(chip, number, struct.pack("64xI188x", offset))
    consumer, flags, period = struct.unpack_from("32x32s8xQ8xI", data)
    return consumer.rstrip(b"\0").decode(), flags, period


def events(fd):
    """The time, kind, offset, number and number on its line of each that is waiting."""
    return [*struct.iter_unpack("Q4I24x", os.read(fd, 48 * 1024))]


def request_v1(offsets, flags, values=b""):
    lines = struct.pack(f"{len(offsets)}I", *offsets)
    data = struct.pack("256sI64s32sI4x", lines, flags, values, b"", len(offsets))
    return struct.unpack("360xi", call(chip, 3, data))[0]


def events_v1(offset, flags, edges):
    return struct.unpack("44xi", call(chip, 4, struct.pack("3I36x", offset, flags, edges)))[0]
