"""The waits are far longer than `timeout`, so one that took real time would fail its test."""

import os
import subprocess
import sys
import textwrap
import threading
import time
from pathlib import Path

import pytest

from lumatwin import Board, InputError

HERE = Path(__file__).parent

BLINK_THREAD = """
    import smbus2, threading, time
    bus, stop, toggles = smbus2.SMBus(1), threading.Event(), 0

    def blink():
        global toggles
        while not stop.is_set():
            toggles += 1
            bus.write_byte_data(0x60, 0x06, toggles & 1)
            time.sleep(0.1)

    thread = threading.Thread(target=blink)
    thread.start()
    time.sleep(1.95)
    stop.set()
    thread.join()
    print(toggles)
"""


@pytest.fixture(params=["model", pytest.param("native", marks=pytest.mark.slow)])
def board(request, board_file):
    with Board.load(board_file, request.param) as board:
        yield board


@pytest.fixture
def compiled(tmp_path):
    def compiled(compiler, source, *flags):
        subprocess.run([compiler, HERE / source, *flags, "-o", tmp_path / "program"], check=True)
        return tmp_path / "program"

    return compiled


def python(source):
    return [sys.executable, "-c", textwrap.dedent(source)]


def output(board, command, **options):
    result = board.exec(command, stdout=subprocess.PIPE, text=True, **{"timeout": 100, **options})
    assert result.returncode == 0
    return result.stdout.strip()


def exact_output(board, command, **options):
    """Of a program that never has board time follow the wall clock."""
    printed = output(board, command, **options)
    assert board.advice == []
    return printed


@pytest.mark.parametrize(
    "flags",
    [
        ["-O2", "-D_FORTIFY_SOURCE=2"],
        pytest.param(["-fsanitize=undefined"], marks=pytest.mark.slow),
    ],
)
def test_every_wait_of_libc(board, compiled, flags):
    lines = exact_output(board, [compiled("cc", "waits.c", *flags)]).splitlines()
    assert [line for line in lines if not line.startswith("ok: ")] == []
    assert len(lines) == (HERE / "waits.c").read_text().count("    TAKES(")


@pytest.mark.slow
@pytest.mark.parametrize("build", [("g++", "waits.cpp", "-std=c++20"), ("rustc", "waits.rs")])
def test_the_waits_of_cpp_and_rust(board, compiled, build):
    assert exact_output(board, [compiled(*build)]) == "1000"


@pytest.mark.slow
def test_a_program_with_the_address_sanitizer(board, compiled):
    program = compiled("g++", "waits.cpp", "-std=c++20", "-fsanitize=address")
    assert exact_output(board, [program]) == "1000"


def test_a_thread_blinks_while_the_main_one_sleeps(board):
    with board.watch("indicator.LED0") as led:
        assert exact_output(board, python(BLINK_THREAD)) == "20"
    assert led.result().period == pytest.approx(0.2, rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["model", "native"])
def test_load_changes_nothing(board_file, engine):
    hogs = [subprocess.Popen(["sh", "-c", "while :; do :; done"]) for _ in range(os.cpu_count())]
    results = set()
    try:
        for _ in range(int(os.environ.get("LUMATWIN_LOADED_RUNS", "10"))):
            with Board.load(board_file, engine) as board:
                results.add((exact_output(board, python(BLINK_THREAD)), board.time))
    finally:
        for hog in hogs:
            hog.kill()
            hog.wait()
    assert [count for count, _ in results] == ["20"]


def test_a_deadline_that_passes_during_traffic_is_kept(board):
    program = """
        import smbus2, threading
        bus, stop, reads = smbus2.SMBus(1), threading.Event(), 0
        threading.Timer(0.02, stop.set).start()
        while not stop.is_set():
            reads += 1
            bus.read_byte(0x60)
        print(reads)
    """
    reads = int(exact_output(board, python(program)))
    began = board.time
    board.smbus().read_byte(0x60)
    assert reads == 0.02 // (board.time - began) + 2  # The last is on its way as the timer ends.


@pytest.mark.parametrize("loop", ["asyncio", "uvloop"])
def test_asyncio(board, loop):
    program = f"""
        import asyncio, {loop}

        async def main():
            child = await asyncio.create_subprocess_exec("sleep", "100")
            work = asyncio.to_thread(sum, range(10**6))
            await asyncio.gather(child.wait(), asyncio.sleep(150), work)
            try:
                await asyncio.wait_for(asyncio.Event().wait(), 50)
            except TimeoutError:
                print("hi")

        {loop}.run(main())
    """
    assert exact_output(board, python(program)) == "hi"
    assert board.time == pytest.approx(200, abs=2e-3)


def test_node(board):
    program = """
        let ticks = 0;
        const ticker = setInterval(() => ticks++, 30_000);
        setTimeout(() => require("child_process").exec("sleep 100; echo hi", (_, said) => {
            clearInterval(ticker);
            console.log(said.trim(), ticks);
        }), 100_000);
    """
    assert exact_output(board, ["node", "-e", program]) == "hi 6"
    assert board.time == pytest.approx(200, abs=2e-3)


@pytest.mark.parametrize(
    ("script", "printed"),
    [
        ("(sleep 200; echo c) & (sleep 100; echo b) & echo a; wait", "a b c"),
        ("timeout 200 sleep 500; echo $?", "124"),
        ("sleep 200 | { read -t 150; echo $?; }", "142"),
        ("(sh -c 'sleep 100; touch flag' &); sleep 99; ls flag 2>&-; sleep 101; ls flag", "flag"),
        ("(sleep 200; echo late) &", "late"),
    ],
)
def test_the_shell(board, tmp_path, script, printed):
    assert exact_output(board, ["bash", "-c", script], cwd=tmp_path).split() == printed.split()
    assert board.time == 200


def test_work_takes_no_time(board):
    script = "sleep 0.001 & head -c 30M /dev/zero | sha512sum >/dev/null; jobs -r | wc -l; kill %1"
    assert (exact_output(board, ["bash", "-c", script]), board.time) == ("1", 0)


def test_a_loop_that_spins_on_the_clock_moves_it(board):
    program = """
        import time
        end = time.monotonic() + 0.003
        while time.monotonic() < end:
            pass
        print(time.monotonic() - end)
    """
    assert 0 <= float(exact_output(board, python(program))) < 10e-6
    assert board.time > 0.003


@pytest.mark.slow
def test_a_loop_that_spins_on_a_flag_ends_with_advice(board):
    program = """
        import threading
        done = []
        threading.Timer(0.2, done.append, [1]).start()
        while not done:
            pass
    """
    output(board, python(program))
    assert board.time >= 0.2
    assert "followed the wall clock while it ran for over 5 s" in board.advice[0].message


@pytest.fixture
def late_input():
    reader, writer = os.pipe()
    typist = threading.Timer(0.3, os.write, [writer, b"hello\n"])
    typist.start()
    yield reader
    typist.join()
    os.close(reader)
    os.close(writer)


def test_input_from_outside_takes_no_time(board, late_input):
    assert (exact_output(board, ["head", "-1"], stdin=late_input), board.time) == ("hello", 0)


@pytest.mark.parametrize("script", ["read -t 200 word; echo $word", "timeout 200 head -1"])
def test_a_timeout_does_not_overtake_input_from_outside(board, late_input, script):
    assert output(board, ["bash", "-c", script], stdin=late_input) == "hello"
    assert board.time < 100


def test_a_timeout_on_a_silent_terminal_is_exact_and_earns_advice(board):
    master, terminal = os.openpty()
    assert output(board, ["bash", "-c", "read -t 0.05; echo $?"], stdin=terminal) == "142"
    os.close(master)
    os.close(terminal)
    assert board.time == 0.05
    [advice] = board.advice
    assert advice.chip == "bash"
    assert "followed the wall clock while it waited for a terminal" in advice.message


def test_a_slow_reader_of_the_output_takes_no_time(board):
    with subprocess.Popen(["sh", "-c", "sleep 0.3; cat >/dev/null"], stdin=subprocess.PIPE) as slow:
        script = "sleep 200 >&- & head -c 1M /dev/zero; kill %1"
        board.exec(["bash", "-c", script], stdout=slow.stdin)
    assert board.time == 0


@pytest.mark.parametrize(("way", "call"), [("length", "nanosleep"), ("socket", "a socket")])
def test_a_wait_that_gets_past_the_shim_follows_the_wall_clock(board, compiled, way, call):
    program, began = compiled("cc", "unseen.c"), time.monotonic()
    assert 0.199 <= float(output(board, [program, way])) <= time.monotonic() - began
    assert f"followed the wall clock while it waited in {call}" in board.advice[0].message


def test_a_deadline_that_gets_past_the_shim_is_kept_or_refused(board, compiled):
    program = compiled("cc", "unseen.c")
    assert exact_output(board, [program, "deadline"]) == "0.200000000"
    with pytest.raises(InputError, match="with SIGURG blocked, so nothing can wake it"):
        output(board, [program, "deaf"])


def test_a_static_childs_sleep_follows_the_wall_clock(board, compiled, write):
    source = write("static.c", "#include <unistd.h>\nint main(void) { usleep(200000); }")
    output(board, ["sh", "-c", f"{compiled('cc', source, '-static')}; true"])
    assert board.time >= 0.199
    assert board.advice[0].chip == "program"


@pytest.mark.parametrize(
    "ending",
    [
        "while True: time.sleep(1)",
        "signal.pause()",
        "while True: bus.read_byte(0x60); time.sleep(9)",
    ],
)
def test_seconds_stop_an_endless_program_and_leave_the_board_as_it_was(board, ending):
    program = f"""
        import atexit, signal, smbus2, sys, time
        bus = smbus2.SMBus(1)
        atexit.register(bus.write_byte_data, 0x60, 0x06, 0)
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())
        bus.write_byte_data(0x60, 0x06, 1)
        print("lit")
        {ending}
    """
    board.run(1)
    assert exact_output(board, python(program), seconds=200) == "lit"
    assert board.time == 201
    assert board.measure("indicator.LED0", seconds=0.01).duty == 1


def test_the_command_stops_a_program_and_its_children(lumatwin, board_file, tmp_path):
    script = "while :; do sleep 1; done & echo $!; while :; do sleep 30; echo tick; done"
    result = lumatwin("exec", board_file, "--seconds", "100", "-o", "out", "--", "sh", "-c", script)
    child, *ticks = result.stdout.split()
    assert (result.returncode, result.stderr, ticks) == (0, "", ["tick"] * 3)
    assert not Path(f"/proc/{child}/exe").exists()
    assert "<b>PASS</b>" in (tmp_path / "out/report.html").read_text()


def test_a_program_that_ends_before_its_seconds_keeps_its_status(board):
    assert board.exec(["sh", "-c", "sleep 1; exit 3"], seconds=5).returncode == 3
    assert board.time == 1


def test_timeout_is_wall_time_and_keeps_the_output(board):
    with pytest.raises(subprocess.TimeoutExpired) as raised:
        output(board, ["sh", "-c", "echo so far; while :; do :; done"], timeout=1)
    assert (raised.value.timeout, raised.value.output) == (1, "so far\n")
    assert board.smbus().read_byte_data(0x60, 0x03) == 0x80


@pytest.mark.parametrize("limit", ["seconds", "timeout"])
@pytest.mark.parametrize("value", [-1, float("nan"), "5"])
def test_a_limit_must_be_a_time(board, limit, value):
    with pytest.raises(InputError, match=f"{limit}: a time must be"):
        board.exec(["true"], **{limit: value})


def test_a_child_that_outlives_the_program_goes_on_in_real_time(board, tmp_path):
    os.mkfifo(tmp_path / "fifo")
    script = "(sleep 0.3; echo done >fifo) & sleep 0.1"
    assert (board.exec(["sh", "-c", script], cwd=tmp_path).returncode, board.time) == (0, 0.1)
    assert subprocess.check_output(["cat", tmp_path / "fifo"], timeout=100) == b"done\n"
