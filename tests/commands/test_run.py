import shutil
import signal
import subprocess
import sys

import pytest

BLINK = """\
    def scenario(board):
        board.smbus().write_byte_data(0x60, 0x06, 0x06)
        print("[bold]duty", round(board.measure("indicator.LED0", seconds=0.02).duty, 3))
"""


def test_it_prints_a_summary_and_leaves_waves(lumatwin, write, board_file, engine, tmp_path):
    scenario = write("mes scénarios/blink.py", BLINK)
    result = lumatwin("run", board_file, scenario, "--engine", engine, "-o", "résultats 1")

    assert result.returncode == 0
    lines = [" ".join(line.split()) for line in result.stdout.splitlines()]
    assert lines[0] == "[bold]duty 0.5"
    assert "indicator.LED0 53.0% 5.61 mA 10.60 mA period 6.25 ms, duty 50.0%" in lines
    assert "indicator.LED1 99.7% 10.56 mA 10.60 mA on" in lines
    assert lines[-1].startswith("PASS")
    assert (tmp_path / "résultats 1" / "waves.vcd").exists()


def test_the_default_engine_is_icarus_and_without_it_verilator(
    lumatwin, write, board_file, tmp_path
):
    scenario = write("blink.py", BLINK)
    assert "on icarus" in lumatwin("run", board_file, scenario).stdout

    (path := tmp_path / "bin").mkdir()
    for tool in "g++", "as", "ld":
        (path / tool).symlink_to(shutil.which(tool))
    # As Debian 12's is, this Verilator is too old for cocotb.
    write("bin/verilator", "#!/bin/sh\necho Verilator 5.006 2023-01-22").chmod(0o755)
    assert "on verilator" in lumatwin("run", board_file, scenario, PATH=path).stdout


@pytest.mark.parametrize(("engine", "tool"), [("icarus", "iverilog"), ("verilator", "g++")])
def test_a_missing_tool_is_named(lumatwin, write, board_file, engine, tool, tmp_path):
    result = lumatwin("run", board_file, write("s.py", BLINK), "--engine", engine, PATH=tmp_path)
    assert result.returncode == 2
    assert result.stderr.endswith(f"sudo apt-get install {tool}\n")


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("assert board.time > 1, 'too soon'", 1, "AssertionError: too soon"),
        ("raise SystemExit(3)", 1, "the scenario exited with 3"),
        ("board.drive('indicator.RTS', 0)", 2, "did you mean 'indicator.RST'?"),
        ("board.smbus().read_byte(0x10)", 2, "no acknowledge from address 0x10"),
        ("board.run(1 / 0)", 2, "ZeroDivisionError"),
        ("board.run(1))", 2, "SyntaxError"),
    ],
)
def test_an_error_shows_the_users_line(lumatwin, write, board_file, line, status, message):
    write("s.py", f"def scenario(board):\n    board.run(0.001)\n    {line}\n")
    result = lumatwin("run", board_file, "s.py", "--engine", "icarus")
    assert result.returncode == status
    assert f"s.py:3: {line}\n" in result.stderr
    assert message in result.stderr
    assert "lumatwin/" not in result.stderr


def test_an_error_in_the_users_driver_shows_both_lines(lumatwin, write, board_file):
    write("firmware/driver.py", "def init(bus):\n    bus.read_byte(0x10)\n")
    write("firmware/s.py", "import driver\ndef scenario(board):\n    driver.init(board.smbus())\n")
    result = lumatwin("run", board_file, "firmware/s.py", "--engine", "model")
    first, second, *_ = result.stderr.splitlines()
    assert first == "firmware/s.py:3: driver.init(board.smbus())"
    assert second.endswith("driver.py:2: bus.read_byte(0x10)")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("x = 1", "defines no function scenario"),
        ("async def scenario(board): ...", "plain function"),
    ],
)
def test_a_file_that_would_run_nothing_is_refused(lumatwin, write, board_file, source, message):
    result = lumatwin("run", board_file, write("s.py", source))
    assert result.returncode == 2
    assert message in result.stderr


def test_an_interrupt_stops_the_simulator_and_leaves_whole_files(write, board_file, tmp_path):
    write("s.py", "def scenario(board):\n    board.run(0.001); print(flush=True); board.run(999)")
    command = [sys.executable, "-m", "lumatwin", "run", board_file, "s.py", "--engine", "icarus"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
    assert process.returncode == 130
    assert {path.name for path in (tmp_path / "build").iterdir()} == {
        "simulator.log",
        "report.html",
        "waves.vcd",
    }
