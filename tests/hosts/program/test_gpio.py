"""/dev/gpiochip0, with Debian's gpiod tools (version 1) and python-periphery (version 2)."""

import os
import re
import subprocess
import sys
import textwrap
from itertools import pairwise
from pathlib import Path

import pytest

from lumatwin import Board, BoardWarning

BOARD = """
    [chips.indicator]
    part = "LP3944"

    [chips.keypad]
    part = "LM2791-L"

    [chips.panel]
    part = "TPS65191"

    [chips.lights]
    part = "LP3936"
"""
RST, LED0, LED1, SD, D1, STV, STVP, DO = 0, 4, 5, 12, 13, 16, 20, 30
PRELUDE = f"""
import os, select, struct, time, smbus2
from periphery import GPIO, GPIOError
from gpio_client import *
RST, LED0, LED1, SD, D1, STV, STVP, DO = {RST, LED0, LED1, SD, D1, STV, STVP, DO}
bus = smbus2.SMBus(1)
def line(name, direction, **options):
    return GPIO("/dev/gpiochip0", name, direction, **options)
"""

on_both = pytest.mark.parametrize("engine", ["model", "native"])


@pytest.fixture
def engine():
    return "model"


@pytest.fixture
def board(write, engine):
    with Board.load(write("board.toml", BOARD), engine) as board:
        yield board


def run(board, *command, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    done = board.exec(command, text=True, timeout=60, **pipes, **options)
    assert done.returncode == 0, done.stdout
    return done.stdout


def shell(board, script, **options):
    return run(board, "sh", "-ec", script, **options)


def python(board, source):
    """The program makes its own assertions."""
    variables = {**os.environ, "PYTHONPATH": str(Path(__file__).parent)}
    return run(board, sys.executable, "-c", PRELUDE + textwrap.dedent(source), env=variables)


def blink(board, *, prescale, level):
    """LED0 has a period of (prescale + 1) / 160 s, and is low for level / 256 of it."""
    board.smbus().write_i2c_block_data(0x60, 0x12, [prescale, level, 0, 0, 0x02])


def messages(findings):
    return [f"{finding.chip}: {finding.message}" for finding in findings]


# Version 1


def test_the_tools_list_the_pins_in_order(board):
    assert shell(board, "gpiodetect") == "gpiochip0 [lumatwin] (41 lines)\n"
    assert shell(board, "gpiofind keypad.SD") == "gpiochip0 12\n"
    pins = {
        "indicator": "RST A0 A1 A2 LED0 LED1 LED2 LED3 LED4 LED5 LED6 LED7",
        "keypad": "SD D1 D2",
        "panel": "EN STV CPV1 CPV2 CPV3 STVP CKV1 CKVB1 CKV2 CKVB2 CKV3 CKVB3",
        "lights": "NRST MW_SEL DI DO RGB_EN ROUT GOUT BOUT WLED1 WLED2 WLED3 WLED4 WLED5 WLED6",
    }
    listed = re.findall(r'"(.*)" +unused +input +active-high', shell(board, "gpioinfo"))
    assert listed == [f"{chip}.{pin}" for chip, names in pins.items() for pin in names.split()]
    assert (board.time, board.warnings, board.advice) == (0, [], [])


@on_both
def test_a_pulse_on_rst_resets_the_chip(board):
    board.smbus().write_byte_data(0x60, 0x06, 0x01)
    script = f"gpioget 0 {LED0} {LED1}; gpioset 0 {RST}=0; gpioset 0 {RST}=1; gpioget 0 {LED0}"
    assert shell(board, script) == "0 1\n1\n"
    assert board.smbus().read_byte_data(0x60, 0x06) == 0


@on_both
def test_a_released_line_keeps_its_level_until_it_is_made_an_input(board):
    assert "unused  output" in shell(board, f"gpioset -l 0 {SD}=1; gpioinfo | grep SD")
    assert board.level("keypad.SD") == 0
    assert board.measure("keypad.D1", seconds=0.01).mean_current == 0
    assert shell(board, f"gpioset 0 {RST}=0; gpioget 0 {RST}") == "1\n"
    board.drive("indicator.RST", 0)
    assert shell(board, f"gpioget 0 {RST}; gpioget -l 0 {RST}") == "0\n1\n"


def test_a_line_in_use_is_busy_until_its_holder_ends(board):
    script = f"""
        gpioset --mode=time --sec=1 --drive=open-drain --bias=pull-up -l 0 {RST}=1 &
        sleep 0.5; gpioinfo | grep -m1 RST; ! gpioget 0 {RST}
        wait; gpioget 0 {RST}
    """
    held, refused, freed = shell(board, script).splitlines()
    assert re.search(r'"gpioset" +output +active-low \[used open-drain pull-up\]', held)
    assert refused.endswith("Device or resource busy")
    assert freed == "1"
    assert board.time == pytest.approx(1, abs=1e-4)


@on_both
def test_gpiomon_gives_the_edges_in_board_time(board):
    blink(board, prescale=159, level=64)
    output = shell(board, f"gpiomon -n 5 -F '%e %s %n' 0 {LED0}")
    edges = [[*map(int, line.split())] for line in output.splitlines()]
    assert [rising for rising, _, _ in edges] == [1, 0, 1, 0, 1]
    times = [seconds % 86_400 + nanoseconds / 1e9 for _, seconds, nanoseconds in edges]
    assert [b - a for a, b in pairwise(times)] == pytest.approx([0.75, 0.25] * 2, abs=1e-6)
    assert board.time == pytest.approx(times[-1], abs=1e-6)
    falling = shell(board, f"gpiomon -f -l -F %e 0 {LED0}", seconds=2.5)
    assert falling == "0\n0\n"


# Version 2


@on_both
def test_periphery_drives_and_reads(board):
    python(
        board,
        """
        stv, stvp = line("panel.STV", "low", label="gate"), line("panel.STVP", "in")
        assert (stv.name, stv.label, stv.chip_label) == ("panel.STV", "gate", "lumatwin")
        began = time.monotonic_ns()
        for level in True, False:
            stv.write(level)
            assert (stv.read(), stvp.read()) == (level, level)
        assert time.monotonic_ns() - began == 6 * 2000

        button = line("indicator.LED1", "high", drive="open_drain")
        assert bus.read_byte_data(0x60, 0) == 0xFF
        button.write(False)
        assert bus.read_byte_data(0x60, 0) == 0xFD
        button.write(True)
        bus.write_byte_data(0x60, 6, 0x04)
        assert button.read() is False

        with line("indicator.RST", "high", inverted=True) as reset:
            assert failure(line, "indicator.RST", "in") == "EBUSY"
            reset.write(True)
            assert failure(bus.read_byte, 0x60) == "ENXIO"
        assert line("indicator.RST", "in").read() is True
        assert bus.read_byte_data(0x60, 6) == 0

        for bias, level in ("pull_up", True), ("default", False), ("pull_down", False):
            with line("panel.CPV1", "in", bias=bias) as pin:
                assert pin.read() is level
        assert line("lights.DO", "in", bias="pull_down").read() is False
        assert line("indicator.LED7", "in", bias="pull_down").read() is True
        """,
    )
    assert (board.warnings, board.advice) == ([], [])


@on_both
def test_edges_end_a_wait_and_none_is_missed_during_transfers(board):
    blink(board, prescale=0, level=1)  # A pulse of 24.4 µs is shorter than any transfer.
    python(
        board,
        """
        with line("indicator.LED1", "in", edge="both") as steady:
            began = time.monotonic()
            assert not steady.poll(0.25)
            assert abs(time.monotonic() - began - 0.25) < 1e-6
        with line("indicator.LED0", "in", edge="falling") as led:
            assert led.poll(1)
            assert led.read_event() == ("falling", time.time_ns())

        time.sleep(0.001)
        fd, until = request([LED1, LED0], INPUT | RISING | FALLING), time.monotonic() + 0.05
        while time.monotonic() < until:
            bus.read_i2c_block_data(0x60, 2, 32)
        times, *rest = zip(*events(fd))
        numbers = (*range(1, 17),)
        assert rest == [(2, 1) * 8, (LED0,) * 16, numbers, numbers], rest
        for fall, rise, again in zip(times[::2], times[1::2], times[2::2]):
            assert abs(rise - fall - 24_414) < 100 and abs(again - fall - 6_250_000) < 100, times
        """,
    )
    assert not board.advice


def test_an_input_that_the_board_pulses_has_edges(board):
    board.pwm("lights.RGB_EN", frequency=100, duty=0.3)
    output = shell(board, "gpiomon -n 3 -F '%e %n' $(gpiofind lights.RGB_EN)")
    assert output.split() == ["0", "3000000", "1", "10000000", "0", "13000000"]


def test_debouncing_and_a_full_queue(board):
    blink(board, prescale=15, level=26)  # Low for 10.2 ms in each 100 ms.
    python(
        board,
        """
        time.sleep(0.02)
        fd = request([LED0], INPUT | FALLING | RISING, (DEBOUNCE, 11_000, 1))
        assert info(LED0) == ("test", 1 | INPUT | FALLING | RISING, 11_000)
        assert not select.select([fd], [], [], 0.3)[0]
        configure(fd, INPUT | FALLING, (DEBOUNCE, 10_000, 1))
        [(late, *_)] = events(fd)
        assert (time.monotonic_ns(), get(fd)) == (late, 0)
        configure(fd, INPUT | FALLING)
        [(prompt, *_)] = events(fd)
        assert abs(prompt - late - 90_000_000) < 10
        os.close(fd)

        fd = request([LED0], INPUT | FALLING, capacity=3)
        time.sleep(1.05)
        assert [event[3] for event in events(fd)] == [7, 8, 9, 10]
        os.close(fd)
        fd, began = events_v1(LED0, 1, 2), time.monotonic_ns()
        time.sleep(2)
        kept = [*struct.iter_unpack("QI4x", os.read(fd, 1024))]
        assert len(kept) == 16 and kept[0][0] - began < 100_000_000
        """,
    )
    assert messages(board.advice) == [
        "gpiochip0: events were lost, since the program did not read them in time"
    ]


def test_settings_and_errors_are_those_of_linux(board):
    python(
        board,
        """
        for flags in [
            INPUT | OUTPUT, OUTPUT | RISING, INPUT | OPEN_DRAIN, OUTPUT | OPEN_DRAIN | OPEN_SOURCE,
            PULL_UP, INPUT | PULL_UP | NO_BIAS, INPUT | 1, INPUT | 1 << 40,
        ]:
            assert failure(request, [RST], flags) == "EINVAL", flags
        assert failure(request, [RST], INPUT | HTE) == "ENOTSUP"
        assert failure(request, [RST], OUTPUT, (DEBOUNCE, 1, 1)) == "EINVAL"
        assert failure(request, [RST], INPUT, *[(FLAGS, INPUT, 1)] * 11) == "EINVAL"
        assert failure(request, [], INPUT) == failure(request, [RST, 41], OUTPUT) == "EINVAL"
        assert failure(request, [RST, RST], OUTPUT) == "EBUSY"
        assert failure(request_v1, [RST], 3) == failure(request_v1, [RST], 256) == "EINVAL"
        assert failure(events_v1, RST, 2, 1) == failure(events_v1, RST, 1, 4) == "EINVAL"
        assert failure(info, 41) == failure(get, chip) == failure(call, chip, 99, b"1") == "EINVAL"
        assert failure(get, os.pipe()[0]) == "ENOTTY"

        output = FLAGS, OUTPUT, 0b110
        fd = request([RST, STV, SD], INPUT, output, (FLAGS, INPUT, 0b100), (VALUES, 0b011, 0b011))
        assert not os.get_inheritable(fd)
        assert [info(n)[1] for n in (RST, STV, SD)] == [1 | INPUT, 1 | OUTPUT, 1 | OUTPUT]
        assert get(fd, 0b111) == 0b011
        put(fd, 0b101, 0b110)
        assert (get(fd, 0b111), get(fd, 0b110)) == (0b101, 0b100)
        assert (failure(put, fd, 0, 0b011), failure(put, fd, 0, 0b1000)) == ("EPERM", "EINVAL")
        assert failure(call, fd, 8, bytes(64)) == failure(call, fd, 5, bytes(256)) == "EINVAL"
        configure(fd, ACTIVE_LOW)
        assert (get(fd, 0b111), info(SD)[1]) == (0b010, 1 | ACTIVE_LOW | OUTPUT)
        copy = os.dup(fd)
        os.close(fd)
        assert failure(request, [SD], INPUT) == "EBUSY"
        os.close(copy)
        assert info(SD) == ("", OUTPUT, 0)

        fd = request_v1([STV, SD], 1)
        assert (info(SD)[0], failure(call, fd, 9, bytes(64))) == ("?", "EPERM")
        call(fd, 0x0A, struct.pack("I80s", 2, b"\\7\\0"))
        assert call(fd, 8, b"x" * 64) == b"\\1" + bytes(63)
        call(fd, 9, b"\\0\\1" + bytes(62))
        assert call(fd, 8, bytes(64))[:2] == b"\\0\\1"
        """,
    )
    assert (board.warnings, board.advice) == ([], [])


def test_a_watch_on_a_lines_info(board):
    python(
        board,
        """
        assert info(RST, 6) == ("", INPUT, 0)
        assert (failure(info, RST, 6), failure(call, chip, 0x0B, bytes(72))) == ("EBUSY", "EPERM")
        assert not select.select([chip], [], [], 0)[0]
        began = time.monotonic_ns()
        if not os.fork():
            fd = request([RST, SD], INPUT)
            configure(fd, OUTPUT)
            time.sleep(1)
            os._exit(0)
        changes = [struct.unpack("64xI4xQ176xQI20x", os.read(chip, 288)) for _ in range(3)]
        assert changes == [
            (RST, 1 | INPUT, began + 1000, 1),
            (RST, 1 | OUTPUT, began + 3000, 3),
            (RST, OUTPUT, began + 1_000_004_000, 2),
        ], changes
        assert time.monotonic_ns() - changes[2][2] <= 1
        assert [failure(call, chip, 0x0C, bytes(4)) for _ in range(2)] == [None, "EBUSY"]
        request([RST], INPUT)
        assert not select.select([chip], [], [], 0.1)[0]

        old = os.open("/dev/gpiochip0", os.O_RDONLY)
        call(old, 0x0B, struct.pack("I68x", SD))
        request([SD], OUTPUT | ACTIVE_LOW)
        offset, flags, name, kind = struct.unpack("2I9s63xI20x", os.read(old, 104))
        assert (offset, flags, name, kind) == (SD, 7, b"keypad.SD", 1)
        """,
    )


# Mistakes


@on_both
def test_what_hardware_would_suffer_in_silence_is_reported_once(board):
    once = f"gpioset 0 {D1}=0; gpioget 0 {DO}; gpioset -D open-drain 0 {STV}=1; gpioset 0 {LED0}=1"
    assert shell(board, f"{once}; {once}; gpioget 0 {D1}") == "1\n1\n1\n"
    assert messages(board.warnings) == [
        "keypad: the program drives D1, which is an output of the chip"
    ]
    floated, not_pulled, pushed = messages(board.advice)
    assert floated.startswith("lights: the program read DO while it floated")
    assert not_pulled.startswith("panel: the program let go of STV to set it to 1, but nothing")
    assert pushed.startswith("indicator: the program drives LED0 high, which the chip can pull")

    shell(board, f"gpioset 0 {LED0}=1; i2cset -y 1 0x60 6 1")
    assert messages(board.warnings)[1:] == [
        "indicator: the program drives LED0 high while the chip pulls it low"
    ]


def test_a_strict_board_stops_the_program_and_keeps_no_descriptor(write):
    with Board.load(write("board.toml", BOARD), strict=True) as board:
        before = len([*Path("/proc/self/fd").iterdir()])
        with pytest.raises(BoardWarning, match="drives D1"):
            shell(board, f"gpiomon 0 {LED0} & sleep 1; gpioset 0 {D1}=1")
        assert len([*Path("/proc/self/fd").iterdir()]) == before


def test_a_name_that_linux_cuts_earns_advice(write):
    name = "the_backlight_behind_the_keys"
    with Board.load(write("board.toml", f'[chips.{name}]\npart = "LM2791-L"')) as board:
        assert shell(board, "gpioinfo").count(f'"{name}.D"') == 2
    assert any(f"cannot find {name}.D2" in advice.message for advice in board.advice)
