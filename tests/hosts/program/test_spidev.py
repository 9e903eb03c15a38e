"""/dev/spidev0.N, through the real py-spidev and python-periphery."""

import sys
import textwrap

import pytest
from vcdvcd import VCDVCD

from lumatwin import Board

MICROWIRE = '[chips.lights]\npart = "LP3936"\ninterface = "microwire"\n'
I2C = '[chips.spare]\npart = "LP3936"\n'

PRELUDE = """
import ctypes, errno, fcntl, os, struct, time
import spidev

def error_of(call, *arguments):
    try:
        call(*arguments)
    except OSError as error:
        return errno.errorcode[error.errno]

def message(*transfers):
    '''Returns the result of SPI_IOC_MESSAGE, and what each transfer received.'''
    def pack(tx=None, rx=0, length=0, hz=0, delay=0, bits=0, cs_change=0, wires=0, word_delay=0):
        buffers.append(sent := tx and ctypes.create_string_buffer(tx, len(tx)))
        replies.append(reply := ctypes.create_string_buffer(rx))
        places = [ctypes.addressof(sent) if tx else 0, ctypes.addressof(reply) if rx else 0]
        rest = hz, delay, bits, cs_change, wires, 0, word_delay
        return struct.pack("=2Q2IH5Bx", *places, len(tx or "") or rx or length, *rest)

    buffers, replies = [], []
    packed = bytearray(b"".join(pack(**transfer) for transfer in transfers))
    total = fcntl.ioctl(spi.fileno(), 0x40006B00 | len(packed) << 16, packed)
    return total, [reply.raw for reply in replies]

spi = spidev.SpiDev(0, 0)
"""


@pytest.fixture(params=["model", "native"])
def engine(request):
    return request.param


@pytest.fixture
def board(write, engine):
    with Board.load(write("board.toml", MICROWIRE), engine) as board:
        yield board


def run(board, source):
    command = [sys.executable, "-c", PRELUDE + textwrap.dedent(source)]
    assert board.exec(command, timeout=100).returncode == 0


def messages(findings):
    return [finding.message for finding in findings]


def test_py_spidev_and_periphery_write_and_read_registers(board):
    run(
        board,
        """
        assert (spi.mode, spi.bits_per_word, spi.max_speed_hz) == (0, 8, 1_000_000)
        spi.xfer2([0x0D << 1, 0])  # A frame returns the register that the one before addressed.
        assert spi.xfer2([0x0D << 1, 0]) == [0x00, 0x07]
        spi.max_speed_hz = 8_000_000
        spi.writebytes([0x02 << 1 | 1, 0x5A])
        spi.mode = 3
        assert spi.xfer([0x02 << 1, 0]) == [0x00, 0x5A]
        spi.lsbfirst = True
        assert spi.xfer3([0x58, 0]) == (0x00, 0x5A) and spi.xfer3([0x20, 0]) == (0x00, 0xE0)
        spi.lsbfirst = False
        assert spi.readbytes(2) == [0x00, 0x5A]

        from periphery import SPI
        other = SPI("/dev/spidev0.0", 0, 2e6)
        assert (spi.mode, other.max_speed, other.bit_order) == (3, 2_000_000, "msb")
        other.transfer([0x03 << 1 | 1, 0x3C])
        other.bits_per_word = 16
        assert other.transfer(struct.pack("H", 0x03 << 9)) == struct.pack("H", 0x003C)
        """,
    )
    assert board.spi("lights").xfer2([0x03 << 1, 0])[1] == 0x3C
    assert (board.warnings, board.advice) == ([], [])


def test_cs_stays_low_within_a_message_unless_cs_change_says_otherwise(board):
    run(
        board,
        r"""
        message(dict(tx=b"\x1a"), dict(length=1))
        assert message(dict(tx=b"\x1a"), dict(rx=1)) == (2, [b"", b"\x07"])
        write, read = dict(tx=b"\x05\x11"), dict(tx=b"\x04\x00", rx=2)
        assert message(write | dict(cs_change=1), read)[1][1] == b"\x00\x11"

        message(dict(tx=b"\x05", cs_change=1))  # On the last transfer, it keeps CS low.
        assert os.write(spi.fileno(), b"\x22") == 1
        assert message(read)[1] == [b"\x00\x22"]

        message(dict(tx=b"\x05"), dict(length=1))  # With no buffer, it sends zeros.
        assert message(read)[1] == [b"\x00\x00"]
        message(dict(tx=b"\x02", bits=7), dict(tx=struct.pack("H", 0x133), bits=9))
        assert message(read)[1] == [b"\x00\x33"]

        began = time.monotonic_ns()
        message(dict(tx=b"\x04", hz=100_000, delay=300), dict(rx=1, bits=8, hz=1000))
        assert time.monotonic_ns() - began == 5_000 + 80_000 + 300_000 + 8_000_000 + 500_000
        began = time.monotonic_ns()
        message(read | dict(word_delay=20))
        assert time.monotonic_ns() - began == 17_000 + 20_000
        """,
    )
    assert board.warnings == []


@pytest.mark.parametrize("engine", ["model"])
def test_errors_and_limits_are_the_kernels(board):
    run(
        board,
        """
        fd = spi.fileno()
        assert open("/sys/module/spidev/parameters/bufsiz").read() == "4096\\n"
        assert os.listdir("/sys/class/spidev") == ["spidev0.0"]
        assert os.fstat(fd).st_rdev == os.makedev(153, 0)
        assert error_of(spidev.SpiDev, 0, 1) == "ENOENT"
        assert error_of(os.write, fd, bytes(4097)) == error_of(os.read, fd, 4097) == "EMSGSIZE"
        assert error_of(message, dict(rx=4090), dict(rx=2)) == "EMSGSIZE"
        assert error_of(message, dict(length=1 << 30)) == "EMSGSIZE"
        assert error_of(message, dict(rx=3, bits=16)) == "EINVAL"
        assert error_of(message, dict(rx=8, bits=33)) == "EINVAL"
        assert error_of(message, dict(tx=b"ab", wires=2)) == "EINVAL"
        assert fcntl.ioctl(fd, 0x40006B00, 0) == 0
        assert error_of(fcntl.ioctl, fd, 0x40056B00, bytes(5)) == "EINVAL"
        assert error_of(fcntl.ioctl, fd, 0x40206B00, 0) == "EFAULT"
        assert error_of(fcntl.ioctl, fd, 0x0703, 0x36) == "ENOTTY"
        assert error_of(os.pread, fd, 2, 0) == error_of(os.lseek, fd, 0, 0) == "ESPIPE"
        for name in "cshigh", "threewire", "loop", "no_cs":
            assert error_of(setattr, spi, name, True) == "EINVAL"
        assert error_of(setattr, spi, "max_speed_hz", 0) == "EINVAL"
        fcntl.ioctl(fd, 0x40046B05, struct.pack("I", 0x203))  # Quad is dropped.
        assert fcntl.ioctl(fd, 0x80046B05, bytes(4)) == struct.pack("I", 3)

        spi.max_speed_hz = 5000
        with spidev.SpiDev(0, 0) as other:
            assert other.max_speed_hz == 5000
        spi.close()
        spi.open(0, 0)
        assert (spi.mode, spi.max_speed_hz) == (3, 1_000_000)
        """,
    )
    assert board.time == 0


def test_what_the_chip_cannot_take_earns_a_warning(board):
    run(
        board,
        """
        for spi.mode in 1, 2:
            assert error_of(spi.xfer2, [0x1A, 0]) == "EINVAL"
        spi.mode = 0
        spi.xfer2([0x1A, 0], 32_000_000)
        """,
    )
    first, second, third, *_ = messages(board.warnings)
    assert "mode 0 or 3, not 1" in first
    assert "mode 0 or 3, not 2" in second
    assert "MicroWire timing" in third


def test_mw_sel_is_raised_only_if_nothing_drives_it(write, engine):
    with Board.load(write("board.toml", I2C + MICROWIRE), engine) as board:
        run(
            board,
            """
            import periphery, smbus2
            spi.xfer2([0x02 << 1 | 1, 0x11])
            spare = spidev.SpiDev(0, 1)
            spare.xfer2([0x02 << 1 | 1, 0x22])

            select = periphery.GPIO("/dev/gpiochip0", "spare.MW_SEL", "low")
            assert smbus2.SMBus(1).read_byte_data(0x36, 0x02) == 0x22
            assert spare.xfer2([0x02 << 1, 0]) == [0xFF, 0xFF]
            select.write(True)
            spare.xfer2([0x02 << 1, 0])
            assert spare.xfer2([0x02 << 1, 0])[1] == 0x22
            """,
        )
        assert board.spi("lights").xfer2([0x02 << 1, 0])[1] == 0x11
        board.drive("spare.MW_SEL", 0)
        assert board.smbus().read_byte_data(0x36, 0x02) == 0x22
        assert "MW_SEL was raised" in messages(board.advice)[0]
        assert "while MW_SEL is low" in messages(board.warnings)[0]


@pytest.mark.parametrize("mode", [0, 3])
def test_a_frame_has_the_edges_of_the_ports_own(write, tmp_path, mode):
    path, frame = write("board.toml", MICROWIRE), [0x05, 0xA5]
    with Board.load(path, "model", output=tmp_path / "program") as board:
        run(board, f"spi.mode = {mode}; spi.xfer2({frame}, 0, 7); time.sleep(0.001)")
    with Board.load(path, "model", output=tmp_path / "port") as board:
        board.port().spi_frame("lights", bytes(frame), mode=mode, pause_ns=7000)
        board.run(0.001)
        board.drive("lights.SCL", 1)

    ours, ports = (VCDVCD(str(tmp_path / name / "waves.vcd")) for name in ("program", "port"))
    for pin in "SCL", "CS", "DI", "DO":
        assert ours[f"board.lights.{pin}"].tv == ports[f"board.lights.{pin}"].tv
