"""The two clocks, the other hosts, and the emulator's process."""

import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from pytest import approx

from lumatwin import Board, InputError, ToolError
from lumatwin.hosts.mcu import emulator

BUSY_BUS = {
    "setup": "Wire.begin();",
    "loop": "static byte n; put(8, ++n); if (get(8) != n) Serial.print('!');",
}


def emulators_of(parent):
    children = Path(f"/proc/{parent}/task/{parent}/children").read_text().split()
    return [int(pid) for pid in children if b"main.js" in Path(f"/proc/{pid}/cmdline").read_bytes()]


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except (FileNotFoundError, ProcessLookupError):
        return True


def test_two_runs_give_the_same_waves(sketch, load, tmp_path):
    image = sketch(BUSY_BUS["setup"] + "analogWrite(6, 100);", BUSY_BUS["loop"])
    for folder in "ab":
        board = load(image, "indicator", "keypad", D6="keypad.SD", output=tmp_path / folder)
        board.run(0.05)
        board.close()
        assert board.serial == ""
    first, second = ((tmp_path / folder / "waves.vcd").read_bytes() for folder in "ab")
    assert first == second
    assert len(first) > 50_000


@pytest.mark.parametrize("clock", [100_000, 333_333, 400_000])
def test_the_edges_do_not_depend_on_where_a_run_is_cut(sketch, load, tmp_path, seed, edges, clock):
    """Whole bytes are played by the port's controller, and those that are cut edge by edge."""
    image = sketch(f"Wire.begin(); Wire.setClock({clock});", BUSY_BUS["loop"])
    cuts = sorted(random.Random(seed).sample(range(1, 12_000_000), 100))
    for folder, ends in ("whole", []), ("cut", cuts):
        board = load(image, output=tmp_path / folder)
        for end in *ends, 12_000_000:
            board.run(end / 1e9 - board.time)
            assert board.time == end / 1e9
        board.close()
        assert board.serial == ""
    for net in "SCL", "SDA":
        whole, cut = (edges(tmp_path / name / "waves.vcd", net) for name in ("whole", "cut"))
        assert whole == cut
        assert len(whole) > 300


def test_watch_follows_the_firmware(sketch, load):
    loop = "put(6, 1); delay(10); put(6, 0); delay(30);"
    board = load(sketch("Wire.begin(); Wire.setClock(400000);", loop))
    with board.watch("indicator.LED0") as led:
        board.run(0.3)
    assert (led.result().period, led.result().duty) == approx((0.04, 0.25), rel=0.01)


def test_a_test_can_use_the_bus_between_the_firmwares_transfers(sketch, load, seed):
    board, times = load(sketch(**BUSY_BUS)), random.Random(seed)
    for value in range(20):
        board.run(times.uniform(0, 0.001))
        board.smbus().write_byte_data(0x60, 0x09, value)
        assert board.smbus().read_byte_data(0x60, 0x09) == value
    board.run(0.002)
    assert board.serial == ""


def test_firmware_that_never_sends_its_stop_does_not_hang_a_test(sketch, load):
    board = load(sketch("Wire.begin(); Wire.beginTransmission(0x60); Wire.endTransmission(false);"))
    board.run(0.001)
    with pytest.raises(InputError, match="kept the I2C bus for 25 ms"):
        board.smbus().read_byte(0x60)


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (
            lambda board: board.drive("keypad.sd", 0),
            "mcu.PD6 drives keypad.sd, so there would be two",
        ),
        (lambda board: board.pwm("keypad.SD", 100, 0.5), "two outputs on one net"),
        (lambda board: board.drive_sequence([(1, "keypad.SD", 0)] * 2), "two outputs on one net"),
        (lambda board: board.spi("lights"), "mcu.PB5 drives lights.SCL"),
        (lambda board: board.drive("mcu.D6", 0), "mcu.D6 is not free: it is wired to keypad.SD"),
        (lambda board: board.drive("mcu.D2", 2), "can be driven to 0 or 1"),
        (lambda board: board.level("mcu.PE2"), "unknown ATmega328P pin 'PE2'"),
        (lambda board: board.send_serial(5), "text or bytes"),
        (lambda board: board.exec(["true"]), r"cannot share the board's clock with its \[mcu\]"),
    ],
)
def test_a_misuse_is_refused_and_the_board_goes_on(sketch, mcu_file, misuse, message):
    file = mcu_file(chips=["keypad", "lights"], D6="keypad.SD")
    with Board.load(file, firmware=sketch('Serial.print("up");')) as board:
        with pytest.raises(InputError, match=message):
            misuse(board)
        board.run(0.001)
        assert board.serial == "up"


def test_firmware_that_spins_cannot_hang_a_run(bare_avr, load):
    board = load(bare_avr("int main(void) { DDRD = 0x40; for (;;) PIND = 0x40; }"))
    board.run(0.2)
    assert board.time == 0.2


def test_firmware_that_runs_into_erased_flash_fails_a_strict_run(bare_avr, load):
    board = load(bare_avr("int main(void) { ((void (*)(void))0x3000)(); }"))
    with pytest.raises(AssertionError, match="crashed: it ran into erased flash at 0x6000"):
        board.run(1000)


def test_closing_the_board_ends_the_emulator(sketch, load):
    board = load(sketch(""))
    [pid] = emulators_of(os.getpid())
    board.close()
    assert not Path(f"/proc/{pid}").exists()


@pytest.mark.parametrize(
    ("number", "message"),
    [(signal.SIGKILL, "emulator died of signal 9"), (signal.SIGSTOP, "emulator has hung")],
)
def test_an_emulator_that_dies_or_hangs_is_an_error(sketch, load, monkeypatch, number, message):
    monkeypatch.setattr(emulator, "SILENCE", 5)
    board = load(sketch(""))
    [pid] = emulators_of(os.getpid())
    os.kill(pid, number)
    for _ in range(2):
        with pytest.raises(ToolError, match=message):
            board.run(1)
    assert not Path(f"/proc/{pid}").exists()


@pytest.mark.parametrize(
    ("victim", "number", "status"),
    [("emulator", signal.SIGKILL, 2), ("us", signal.SIGINT, 130), ("us", signal.SIGKILL, -9)],
)
def test_no_process_is_left_however_the_command_ends(
    sketch, mcu_file, tmp_path, victim, number, status
):
    command = [sys.executable, "-m", "lumatwin", "run", mcu_file(), "--engine", "model"]
    command += ["--seconds", "1e6", "--firmware", sketch('Serial.println("up");')]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "up\n"
        [pid] = emulators_of(process.pid)
        os.kill(pid if victim == "emulator" else process.pid, number)
        assert process.wait(timeout=60) == status
    deadline = time.monotonic() + 60
    while not has_ended(pid):
        assert time.monotonic() < deadline
        time.sleep(0.01)
