import os
import signal
import stat
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from lumatwin import Board


@pytest.fixture(params=["model", "native"])
def engine(request):
    return request.param


@pytest.fixture
def run(lumatwin, board_file):
    def run(*command, options=(), **variables):
        return lumatwin("exec", board_file, *options, "--", *command, **variables)

    return run


def test_i2c_tools(run, engine):
    script = """
        i2cdetect -y 1 | grep ^60:
        i2cset -y 1 0x60 0x08 0xA5 && i2cget -y 1 0x60 0x08
        i2ctransfer -y 1 w3@0x60 0x12 0x11 0x22 w1 0x12 r2
        i2cdump -y -r 0-15 1 0x60 b | grep ^00: | cut -c1-33
        i2cget -y 1 0x61 0x00
    """
    result = run("sh", "-c", script, options=["--engine", engine])
    assert [line.strip() for line in result.stdout.splitlines()] == [
        "60: 60" + " --" * 15,
        "0xa5",
        "0x11 0x22",
        "00: ff 00 11 22 00 80 00 00 a5 00",
    ]
    assert (result.returncode, result.stderr) == (2, "Error: Read failed\n")


def test_smbus2(run, write, engine):
    program = """
        import errno, os, smbus2
        assert os.path.exists("/dev/i2c-7")
        with smbus2.SMBus(7) as bus:
            bus.write_i2c_block_data(0x60, 0x18, [1, 2])
            read = smbus2.i2c_msg.read(0x60, 2)
            bus.i2c_rdwr(smbus2.i2c_msg.write(0x60, [0x18]), read)
            print(list(read), hex(bus.read_word_data(0x60, 0x18)))
            try:
                bus.read_byte(0x10)
            except OSError as error:
                print(errno.errorcode[error.errno])
    """
    result = run(sys.executable, write("p.py", program), options=["--engine", engine, "--bus", "7"])
    assert result.stdout == "[1, 2] 0x201\nENXIO\n"


@pytest.mark.parametrize("flags", [[], ["-O2", "-D_FORTIFY_SOURCE=2", "-D_FILE_OFFSET_BITS=64"]])
def test_a_c_program_finds_the_kernels_interface(run, engine, flags, tmp_path):
    source = Path(__file__).with_name("interface.c")
    subprocess.run(["cc", *flags, source, "-o", tmp_path / "interface"], check=True)
    result = run("./interface", options=["--engine", engine])
    assert (result.returncode, result.stdout) == (0, "")


def test_sleeps_are_virtual_and_the_waves_always_the_same(run, write, engine, tmp_path):
    program = """
        import smbus2, subprocess, time
        bus, began = smbus2.SMBus(1), time.time()
        bus.write_i2c_block_data(0x60, 0x12, [159, 64, 0, 0, 0x02])
        while time.time() < began + 30:
            time.sleep(0.7)
        subprocess.run(["sleep", "30"], env={"PATH": "/usr/bin:/bin"})
        print(round(time.time() - began, 2))
    """
    for folder in "first", "second":
        result = run(
            sys.executable, write("p.py", program), options=["--engine", engine, "-o", folder]
        )
        assert result.stdout == "60.1\n"
    first, second = ((tmp_path / name / "waves.vcd").read_text() for name in ("first", "second"))
    assert first == second
    assert int(first.rpartition("#")[2]) == pytest.approx(60.1e8, rel=1e-4)
    assert "<b>PASS</b>" in (tmp_path / "first/report.html").read_text()


def test_timed_waits_end_however_far_the_clock_has_run_ahead(run, write):
    program = """
        import asyncio, queue, threading, time
        time.sleep(3600)
        began = time.monotonic()
        threading.Event().wait(0.01)
        asyncio.run(asyncio.sleep(0.01))
        try:
            queue.Queue().get(timeout=0.01)
        except queue.Empty:
            print(round(time.monotonic() - began, 2))
    """
    assert run(sys.executable, write("p.py", program)).stdout == "0.03\n"


def test_a_child_with_a_bare_environment_still_gets_the_board(run):
    assert run("env", "-i", "/usr/sbin/i2cget", "-y", "1", "0x60", "3").stdout == "0x80\n"


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can make a device node")
def test_a_real_bus_is_hidden_under_any_name(run, tmp_path):
    os.mknod(
        tmp_path / "bus", stat.S_IFCHR | 0o600, os.makedev(89, 0xFFFFF)
    )  # No adapter's number.
    assert (
        "No such file"
        not in subprocess.run(["cat", tmp_path / "bus"], capture_output=True, text=True).stderr
    )
    assert "No such file" in run("cat", "bus").stderr


def test_only_the_owner_can_enter_the_sockets_folder(run):
    result = run("sh", "-c", 'stat -c "%a %u" "${LUMATWIN_EXEC#*:}"')
    assert result.stdout == f"700 {os.geteuid()}\n"


@pytest.mark.parametrize(("ending", "status"), [("exit 7", 7), ("kill -SEGV $$", 139)])
def test_it_returns_the_programs_status_and_cleans_up(run, tmp_path, ending, status):
    result = run("sh", "-c", f'echo "${{LUMATWIN_EXEC#*:}}"; {ending}', options=["-o", "out"])
    assert result.returncode == status
    assert not Path(result.stdout.strip()).exists()
    assert "<b>FAIL</b>" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_reaches_the_program_in_an_endless_sleep(board_file, number):
    script = 'echo "${LUMATWIN_EXEC#*:}"; exec sleep infinity'
    with subprocess.Popen(
        [sys.executable, "-m", "lumatwin", "exec", board_file, "--", "sh", "-c", script],
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        folder = Path(process.stdout.readline().strip())
        process.send_signal(number)
    assert process.returncode == 128 + number
    assert folder.parent == Path(tempfile.gettempdir())
    assert not folder.exists()


def test_warnings_go_to_stderr_and_strict_mode_stops_the_program(run):
    script = "i2cset -y 1 0x60 0x0A 0; echo after"
    lenient, strict = (run("sh", "-c", script, options=flags) for flags in ([], ["--strict"]))
    assert (lenient.returncode, lenient.stdout, strict.returncode) == (0, "after\n", 1)
    assert "indicator: write to 0x0A" in lenient.stderr
    assert "indicator: write to 0x0A" in strict.stderr


def test_what_cannot_be_hosted_is_refused(run, write, tmp_path):
    subprocess.run(
        ["cc", "-static", write("s.c", "int main() {}"), "-o", tmp_path / "static"], check=True
    )
    for program, message in [
        ("./static", "linked statically"),
        ("no-such-program", "no such program"),
        ("./s.c", "Permission denied"),
    ]:
        result = run(program)
        assert result.returncode == 2
        assert message in result.stderr


def test_a_board_runs_programs_between_its_own_calls(board_file, engine):
    with Board.load(board_file, engine) as board:
        board.inject("nack", byte=1)
        for status in 1, 0:
            command = ["i2cset", "-y", "1", "0x60", "6", "1"]
            assert board.exec(command, stderr=subprocess.PIPE).returncode == status
            assert board.measure("indicator.LED0", seconds=0.01).duty == 1 - status
