"""The kernel's own leds-lp3944, through the LED class."""

import runpy
import subprocess
import sys

import pytest
from pytest import approx

from lumatwin import Board
from lumatwin.timeline.i2c import I2cPort


@pytest.fixture
def board(board_file, engine):
    with Board.load(board_file, engine, strict=True) as board:
        yield board


@pytest.fixture
def traffic(monkeypatch):
    transfers, transfer = [], I2cPort.transfer

    def noting(port, *messages):
        transfers.append([tuple(message) for message in messages])
        return transfer(port, *messages)

    monkeypatch.setattr(I2cPort, "transfer", noting)
    return transfers


def test_the_probe_finds_eight_leds_and_switches_them_off(board, shell):
    board.smbus().write_i2c_block_data(0x60, 0x16, [0x55, 0x55])
    assert shell(board, "ls").split() == [f"indicator::led{n}" for n in range(8)]
    assert board.smbus().read_i2c_block_data(0x60, 0x16, 2) == [0, 0]
    assert not board.advice


def test_on_and_off(board, shell):
    shell(
        board,
        "for n in 0 5 7; do echo 1 > indicator::led$n/brightness; done\n"
        "echo 0 > indicator::led5/brightness",
    )
    duties = [board.measure(f"indicator.LED{n}", 0.01).duty for n in range(8)]
    assert duties == [1, 0, 0, 0, 0, 0, 0, 1]


@pytest.mark.parametrize(("on", "off", "duty"), [(500, 500, 127 / 256), (100, 900, 25 / 256)])
def test_the_chip_goes_on_blinking_when_the_kernel_has_gone(board, shell, on, off, duty):
    script = f"echo timer > trigger; echo {on} > delay_on; echo {off} > delay_off"
    shell(board, f"cd indicator::led5; {script}")
    led = board.measure("indicator.LED5", 3)
    assert (led.period, led.duty) == (1, duty)


def test_a_period_too_long_for_the_chip_is_made_in_software(board, shell):
    script = "echo timer > trigger; echo 1500 > delay_on; echo 1500 > delay_off; sleep 30"
    with board.watch("indicator.LED5") as watch:
        shell(board, f"cd indicator::led5; {script}")
    led = watch.result()
    # The kernel's timer wheel rounds a wait of this length up, by 80 ms at most.
    assert 3 <= led.period <= 3.18 and led.duty == approx(0.5, abs=0.02)
    assert board.smbus().read_byte_data(0x60, 0x07) in (0b0000, 0b0100)


def test_heartbeat_and_pattern(board, shell):
    script = """
        echo heartbeat > indicator::led0/trigger
        echo pattern > indicator::led1/trigger
        echo 1 100 1 0 0 300 0 0 > indicator::led1/pattern
        sleep 13
    """
    port = board.port()
    with port.changes("indicator.LED0") as beats, board.watch("indicator.LED1") as watch:
        shell(board, script)
    pattern = watch.result()
    lit = [time / 1e9 for time, level in beats if level == 0]
    assert len(lit) in range(19, 23)
    assert 0.315 <= lit[3] - lit[2] <= 0.34 and 1.26 <= lit[4] - lit[2] <= 1.37
    assert (pattern.period, pattern.duty) == approx((0.4, 0.25), abs=0.045)


def test_each_lp3944_is_bound_at_its_own_address(write, engine, shell):
    file = write(
        "board.toml",
        """
        chips.left = { part = "LP3944", address = 0x61 }
        chips.right-2 = { part = "LP3944", address = 0x67 }
        chips.keypad = { part = "LM2791" }
        """,
    )
    with Board.load(file, engine) as board:
        script = "echo 1 > right-2::led3/brightness; ls /sys/bus/i2c/drivers/lp3944 | grep 4-"
        assert shell(board, script, bus=4).split() == ["4-0061", "4-0067"]
        assert [board.measure(f"{c}.LED3", 0.01).duty for c in ("left", "right-2")] == [0, 1]


def test_the_demo_sends_what_the_real_driver_does(board_file, root, shell, traffic):
    with Board.load(board_file) as board:
        runpy.run_path(root / "examples/lp3944/scenario.py")["scenario"](board)
    demo = traffic[:-5]  # The rest is the datasheet's example.
    traffic.clear()
    script = """
        cd indicator::led5
        echo 1 > brightness; echo 0 > brightness
        echo timer > trigger
        echo 100 > delay_on; echo 900 > delay_off
    """
    with Board.load(board_file) as board:
        shell(board, script)
    on_the_way, traffic[-8:-4] = traffic[-8:-4], []
    assert on_the_way[0] == [(0x60, bytes([0x02, 600 * 255 // 1600]))]  # 100 ms on, 500 ms off
    assert traffic == demo


def test_a_failed_probe_is_advised_of(board_file, shell):
    with Board.load(board_file) as board:
        board.drive("indicator.RST", 0)
        assert "indicator::led7" not in shell(board, "ls")
    assert "linux: a driver's probe of 1-0060 failed" in str(board.advice[-1])


def test_the_examples_pass(root, engine, tmp_path):
    command = sys.executable, "-m", "pytest", root / "examples/linux", f"--lumatwin-engine={engine}"
    result = subprocess.run([*command, "-pno:cacheprovider"], cwd=tmp_path, capture_output=True)
    assert b"3 passed" in result.stdout
