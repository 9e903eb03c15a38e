"""One table of calls, for `board.smbus()` and `board.spi()`, and for smbus2 and py-spidev.

As a program, this runs the rows on its standard input with the real libraries. A row is Python with
an open `bus` and `spi`; it is judged by its last expression, its variables and the registers.
"""

import array
import ast
import ctypes
import enum
import json
import sys
from collections import deque, namedtuple
from pathlib import Path
from types import SimpleNamespace

from smbus2 import SMBus, i2c_msg

BOARD = """
    [chips.indicator]
    part = "LP3944"

    [chips.lights]
    part = "LP3936"
    interface = "microwire"
"""


def rows(text):
    return [line.strip() for line in text.strip().splitlines() if line.strip()]


#: Both do the same. On SPI, 0x15 writes register 0x0A, and 0x14 reads it in the next frame.
SAME = rows("""
    bus.funcs, bus.pec
    bus.write_quick(0x60)
    bus.write_quick(0x61)
    bus.write_byte(0x60, 3); bus.read_byte(0x60)
    bus.write_byte(0x60, 0x103); bus.read_byte(0x60, force=True)
    bus.write_byte_data(i2c_addr=0x60, register=2, value=0x11, force=False)
    bus.write_byte_data(0x60, 0x102, 0x1A5)
    bus.write_byte_data(0x60, 2, -2)
    bus.write_byte_data(0x60, 2, 2**70 + 3)
    bus.write_byte_data(0x60, 2, True)
    bus.write_byte_data(Index(0x60), Index(2), Index(7))
    bus.write_byte_data(Code.CHIP, Code.TWO, Scalar(9))
    bus.write_byte_data(0x60, 2, 1.0)
    bus.write_byte_data(0x60, 2.0, 1)
    bus.write_byte_data(0x60, 2, "1")
    bus.write_byte_data(0x60, 2, b"1")
    bus.write_byte_data(0x60, 2, None)
    bus.write_byte_data(0x60, 2, [1])
    bus.write_byte_data(0x60, 2)
    bus.read_byte_data(0x60, 3)
    bus.read_byte_data(0x61, 3)
    bus.read_byte_data(0x00, 3)
    bus.read_byte_data(0x7F, 3)
    bus.read_byte_data(0x80, 3)
    bus.read_byte_data(0xC0, 3)
    bus.read_byte_data(0x160, 3)
    bus.read_byte_data(0x10060, 3)
    bus.read_byte_data(2**32 + 0x60, 3)
    bus.read_byte_data(-1, 3)
    bus.read_byte_data(None, 3)
    bus.read_byte_data(96.5, 3)
    bus.write_word_data(0x60, 0x12, 0x3412); bus.read_word_data(0x60, 0x12)
    bus.write_word_data(0x60, 0x12, 0x56789)
    bus.write_word_data(0x60, 0x12, -2)
    bus.write_word_data(0x60, 0x12, Index(0x0102))
    bus.write_word_data(0x60, 0x12, 1.0)
    bus.process_call(0x60, 0x12, 0x0201)
    bus.write_block_data(0x60, 0x12, [0x21, 1]); bus.read_block_data(0x60, 0x12)
    bus.write_block_data(0x60, 0x12, []); bus.read_block_data(0x60, 0x12)
    bus.write_byte_data(0x60, 2, 33); bus.read_block_data(0x60, 2)
    bus.write_byte_data(0x60, 2, 32); bus.read_block_data(0x60, 2)
    bus.write_block_data(0x60, 2, [1] * 32)
    bus.write_block_data(0x60, 2, [1] * 33)
    bus.write_byte_data(0x60, 4, 1); bus.block_process_call(0x60, 0x12, [5])
    bus.block_process_call(0x60, 0x12, [0] * 33)
    v = [1, 2, 0x103, -4]; bus.write_i2c_block_data(0x60, 0x12, v)
    bus.write_i2c_block_data(0x60, 0x12, (5, 6))
    bus.write_i2c_block_data(0x60, 0x12, b"ab")
    bus.write_i2c_block_data(0x60, 0x12, range(3))
    bus.write_i2c_block_data(0x60, 0x12, deque([7, 8]))
    bus.write_i2c_block_data(0x60, 0x12, array.array("H", [0x109, 0x10A]))
    bus.write_i2c_block_data(0x60, 0x12, [])
    bus.write_i2c_block_data(0x60, 0x12, "ab")
    bus.write_i2c_block_data(0x60, 0x12, [1, 2.0])
    bus.write_i2c_block_data(0x60, 0x12, (n for n in range(2)))
    bus.write_i2c_block_data(0x60, 0x12, 5)
    bus.write_i2c_block_data(0x60, 2, [3] * 33)
    bus.read_i2c_block_data(0x60, 0x12, 4)
    bus.read_i2c_block_data(0x60, 3, 32)
    bus.read_i2c_block_data(0x60, 3, 33)
    bus.read_i2c_block_data(0x60, 3, 0)
    bus.read_i2c_block_data(0x60, 3, -1)
    bus.read_i2c_block_data(0x60, 3, 2.0)
    bus.read_i2c_block_data(0x60, 3, True)
    bus.pec = 1
    bus.enable_pec()
    bus.close(); bus.close(); bus.open(1); bus.read_byte_data(0x60, 3)
    bus.close(); bus.open("/dev/i2c-1"); bus.read_byte_data(0x60, 3)

    v = write([0x12]), read(3), read(1); bus.i2c_rdwr(*v)
    v = write([0x12]), read(3), read(1, 0x61); bus.i2c_rdwr(*v)
    bus.i2c_rdwr(write([2, 0x31]), write([2, 0x32], 0x61))
    bus.i2c_rdwr(write([2, 0x33]), write([2, 0x34], 0x80))
    bus.i2c_rdwr(write([]))
    bus.i2c_rdwr(read(0))
    bus.i2c_rdwr()
    bus.i2c_rdwr([write([2])])
    bus.i2c_rdwr(None)
    bus.i2c_rdwr(*[write([2, n]) for n in range(42)])
    bus.i2c_rdwr(*[write([2, n]) for n in range(43)])
    bus.i2c_rdwr(write([2] * 8193))
    bus.i2c_rdwr(write([2, 0x35]), read(8193))
    bus.i2c_rdwr(write([0x12]), write([0x41, 0x42], flags=0x4000))
    bus.i2c_rdwr(write([2, 0x43], flags=0x4000))
    v = write([0x12]), read(1), read(2, flags=0x4000); bus.i2c_rdwr(*v)
    bus.i2c_rdwr(write([0x12]), read(1, flags=0x4000))
    bus.i2c_rdwr(write([2, 0x44], flags=0x0010))
    bus.i2c_rdwr(write([2, 0x45], 0x61, flags=0x1000))
    bus.i2c_rdwr(write([2, 0x46], flags=0x2000))
    bus.i2c_rdwr(write([2, 0x47], flags=0x0200))
    bus.i2c_rdwr(write([2, 0x48], flags=0x8000))
    bus.i2c_rdwr(write([2, 0x49], flags=0x8000), read(1))
    bus.i2c_rdwr(read(1, flags=0x0800))
    bus.i2c_rdwr(read(33, flags=0x0400))
    bus.i2c_rdwr(write([2], flags=0x0400))
    v = read(33, flags=0x0400); v.buf[0] = b"\\1"; bus.i2c_rdwr(write([2, 2]), write([0x12]), v)

    spi.mode, spi.bits_per_word, spi.max_speed_hz, spi.lsbfirst, spi.cshigh, spi.read0
    v = [0x15, 0x5A]; spi.xfer2(v) is v
    v = [0x14, 0]; spi.xfer(v) is v
    v = [0x15, 0x5B]; spi.xfer2(v); spi.xfer2(v)
    v = [0x15, 0x5C]; spi.xfer3(v)
    v = [0x15, 0x5D]; spi.writebytes(v)
    v = [0x15, 0x5E]; spi.writebytes2(v)
    v = (0x15, 0x5F); spi.xfer2(v), spi.xfer(v), spi.xfer3(v)
    v = Frame(0x15, 0x60); spi.xfer2(v)
    v = Listed([0x15, 0x61]); spi.xfer2(v)
    v = bytearray([0x15, 0x62]); spi.xfer2(v), spi.xfer3(v)
    spi.xfer2(b"\\x15\\x63")
    spi.xfer2(n for n in (0x15, 0x64))
    spi.xfer2(deque([0x15, 0x65]))
    spi.xfer2([0x115, -2])
    spi.xfer2([0x15, True])
    spi.xfer2([0x15, Code.TWO])
    spi.xfer2([0x15, 0x66, 0x15, 0x67])
    spi.xfer2([0x15])
    v = [0x15, 1.0]; spi.xfer2(v)
    spi.xfer2([0x15, None])
    spi.xfer2("ab")
    spi.xfer2(5)
    spi.xfer2()
    spi.xfer2([])
    spi.xfer3([])
    spi.writebytes(b"")
    spi.writebytes2([])
    spi.writebytes2(b"")
    spi.writebytes2(array.array("H", [0x6815]))
    spi.writebytes(array.array("H", [0x15, 0x169]))
    spi.writebytes2(memoryview(bytes([0x15, 0, 0x74, 0]))[::2])
    spi.writebytes2(n for n in (0x15, 0x6A))
    v = [0] * 4097; spi.xfer2(v)
    spi.xfer([0] * 4097)
    spi.writebytes(bytes(4097))
    spi.readbytes(2)
    spi.readbytes(0)
    spi.readbytes(-1)
    spi.readbytes(Index(2))
    spi.readbytes(2.0)
    spi.xfer2([0x15, 0x6B], 4_000_000, 10, 8)
    spi.xfer2([0x15, 0x6C], Index(500_000), 0x10001, 0x108)
    spi.xfer2([0x15, 0x6D], "1")
    spi.xfer2([0x15, 0x6E], 0, None)
    spi.mode = 3; spi.xfer2([0x15, 0x6F]), spi.mode
    spi.mode = 0x103; spi.mode
    spi.mode = 4
    spi.mode = -1
    spi.mode = "0"
    spi.mode = 0.0
    spi.lsbfirst = True; spi.xfer2([0xA8, 0x80]), spi.xfer2([0x28, 0]), spi.xfer2([0x28, 0])
    spi.bits_per_word = 7
    spi.bits_per_word = 33
    spi.max_speed_hz = 8_000_000; spi.xfer2([0x15, 0x70]), spi.max_speed_hz
    spi.max_speed_hz = 2**32 + 5000; spi.max_speed_hz
    spi.max_speed_hz = 0
    spi.max_speed_hz = None
    spi.read0 = True; spi.xfer2([0x15, 0x71]), spi.read0
    spi.mode = 3; spi.max_speed_hz = 5000; spi.close(); spi.open(0, 0); spi.mode, spi.max_speed_hz
    spi.close(); spi.close(); spi.open(bus=0, device=0); spi.xfer2([0x15, 0x72])
    spi.close(); spi.open_path(Path("/dev/spidev0.0")); spi.xfer2([0x15, 0x73])
""")

#: The same again, but they take seconds.
LONG = rows("""
    bus.i2c_rdwr(write([2] + [0x51] * 8191))
    v = write([3]), read(8192); bus.i2c_rdwr(*v)
    v = [0x15, 0x52] * 2048; spi.xfer2(v)
    spi.xfer3([0] * 4096 + [0x15, 0x53])
    spi.writebytes2([0] * 4096 + [0x15, 0x54])
    spi.writebytes2(bytes(4096) + b"\\x15\\x55")
    spi.readbytes(5000)
""")

#: The real one raises. Ours goes on, and gives advice.
LENIENT = rows("""
    bus.read_byte_data(96.0, 3)
    bus.read_byte_data(Scalar(0x60), 3)
    bus.write_i2c_block_data(0x60, 2, {1})
    bus.write_i2c_block_data(0x60, 2, {1: 2})
    bus.write_block_data(0x60, 2, {1: 2}.values())
    bus.i2c_rdwr(SimpleNamespace(addr=0x60, flags=1, len=1, buf=ctypes.create_string_buffer(1)))
    bus.close(); bus.read_byte_data(0x60, 3)
    bus.close(); bus.write_quick(0x60)
    bus.close(); bus.i2c_rdwr(read(1))
    bus.__exit__(None, None, None); bus.read_byte(0x60)
    bus.open(Path("/dev/i2c-1"))
    bus.pec = 0

    spi.xfer2([0, 0], speed_hz=1_000_000)
    spi.xfer(values=[0, 0])
    spi.xfer3([0, 0], delay_usecs=1)
    spi.readbytes(n=2)
    spi.writebytes(values=[0, 0])
    spi.writebytes2(values=[0, 0])
    spi.max_speed_hz = 1e6; spi.xfer2([0, 0])
    spi.max_speed_hz = Scalar(100)
    spi.bits_per_word = 8.0; spi.xfer2([0, 0])
    spi.xfer2([0, 0], 1e6)
    spi.xfer2([0, 0], None)
    spi.xfer2([0, 0], 0, 1.5)
    spi.xfer2([0, 0], 0, 0, 8.0)
    spi.xfer2([0, Scalar(0)])
    spi.writebytes([0, 2**64])
    spi.lsbfirst = 0
    spi.cshigh = 0
    spi.max_speed = 1_000_000
    spi.close(); spi.xfer2([0, 0])
    spi.close(); spi.readbytes(2)
    spi.close(); spi.mode = 3
    spi.__exit__(None, None, None); spi.writebytes([0, 0])
    spi.open("0", "0")
    spi.open_path(0)
""")

#: Ours raises `InputError`. The real one raises `OSError`.
REFUSED = rows("""
    spi.mode = 1; spi.xfer2([0, 0])
    spi.mode = 2; spi.xfer2([0, 0])
    spi.cshigh = True; spi.xfer2([0, 0])
    spi.threewire = True; spi.xfer2([0, 0])
    spi.loop = True; spi.xfer2([0, 0])
    spi.no_cs = True; spi.xfer2([0, 0])
""")

#: Ours raises `InputError`, where the real one goes on.
STRICTER = rows("""
    spi.bits_per_word = 16; spi.xfer2([0, 0])
    spi.max_speed_hz = 50_000_000; spi.xfer2([0, 0])
    spi.xfer2([0, 0], 0, -1)
""")


class Index:
    def __init__(self, value):
        self.value = value

    def __index__(self):
        return self.value


class Scalar(ctypes.c_uint8):
    """Like a NumPy integer, it is an index and a buffer, and no int."""

    def __index__(self):
        return self.value


class Code(enum.IntEnum):
    TWO = 2
    CHIP = 0x60


class Listed(list):
    pass


def write(data, address=0x60, flags=0):
    message = i2c_msg.write(address, data)
    message.flags |= flags
    return message


def read(length, address=0x60, flags=0):
    message = i2c_msg.read(address, length)
    message.flags |= flags
    return message


NAMES = {
    **{item.__name__: item for item in (Index, Scalar, Code, Listed, write, read)},
    **{item.__name__: item for item in (array, ctypes, deque, Path, SimpleNamespace)},
    "Frame": namedtuple("Frame", "command data"),
}


def run(row, open_bus, open_spi):
    with open_bus() as bus, open_spi() as spi:
        spi.mode, spi.lsbfirst, spi.bits_per_word = 0, False, 8  # Linux keeps these.
        names = {**NAMES, "bus": bus, "spi": spi}
        outcome = {**_evaluate(row, names), "v": repr(names.get("v"))}
    with open_bus() as bus, open_spi() as spi:
        spi.mode, spi.lsbfirst, spi.bits_per_word = 0, False, 8
        if "spi" not in row:
            return {**outcome, "registers": bus.read_i2c_block_data(0x60, 0x12, 8)}
        return {**outcome, "registers": [spi.xfer2([0x14, 0])[1] for _ in range(2)]}


def _evaluate(row, names):
    *statements, last = ast.parse(row).body
    is_expression = isinstance(last, ast.Expr)
    try:
        exec(ast.unparse(statements if is_expression else [*statements, last]), names)
        return {"result": repr(eval(ast.unparse(last), names)) if is_expression else None}
    except Exception as error:
        return {"error": type(error).__name__, "errno": getattr(error, "errno", None)}


if __name__ == "__main__":
    from spidev import SpiDev

    table = json.load(sys.stdin)
    print(json.dumps([run(row, lambda: SMBus(1), lambda: SpiDev(0, 0)) for row in table]))
