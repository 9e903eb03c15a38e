"""What a program finds under the kernel, and how it is stopped."""

import os
import pty
import select
import signal
import subprocess
import sys
import termios
from subprocess import PIPE

import pytest
from pytest import approx

from lumatwin import Board, BoardWarning, InputError

GO = """
    package main

    import ("fmt"; "os"; "time")

    const led = "/sys/class/leds/indicator::led2/brightness"

    func main() {
        go func() {
            for level := 1; ; level = 1 - level {
                os.WriteFile(led, []byte(fmt.Sprint(level)), 0)
                time.Sleep(100 * time.Millisecond)
            }
        }()
        time.Sleep(2 * time.Second)
        fmt.Println("done")
    }
"""


@pytest.fixture
def command(board_file):
    return [sys.executable, "-m", "lumatwin", "exec", board_file, "--linux"]


def test_the_streams_and_the_status_come_back_without_the_kernels_chatter(command):
    data = bytes(range(256)) * 1000
    result = subprocess.run(
        [*command, "--", "sh", "-c", "cat; echo error > /dev/stderr; exit 7"],
        input=data,
        capture_output=True,
    )
    assert (result.returncode, result.stdout) == (7, data)
    assert result.stderr.startswith(b"error\n") and b"Linux version" not in result.stderr


def test_a_signal_that_ends_the_program_is_its_status(board):
    assert board.exec(["sh", "-c", "kill -SEGV $$"], linux=True).returncode == -signal.SIGSEGV


def test_it_has_our_folder_and_environment_and_its_words_stay_whole(board, write):
    folder = write("a b, c/note", "hello\n").parent
    words = "sh", "-c", 'cat note; echo "$X"; printf "[%s]" "$@"', "sh", "", "a  'b' $c\n"
    variables = {"X": "é = 1", "PATH": os.defpath}
    result = board.exec(words, linux=True, cwd=folder, env=variables, stdout=PIPE, text=True)
    assert result.stdout == "hello\né = 1\n[][a  'b' $c\n]"


def test_only_the_writable_folder_can_be_changed(board, shell, write, tmp_path):
    kept, folder = write("kept", "old"), write("out, put/old", "").parent
    script = f"""
        cd '{tmp_path}'
        echo new > 'out, put/new'; rm 'out, put/old'; mktemp > /dev/null
        for act in 'echo new > kept' 'rm kept' 'mkdir other'; do sh -c "$act" 2>&1 || :; done
    """
    assert shell(board, script, writable=folder).count("Read-only file system") == 3
    assert (kept.read_text(), [*folder.iterdir()]) == ("old", [folder / "new"])
    assert (folder / "new").read_text() == "new\n"


def test_it_has_no_network(board):
    code = "import socket; socket.socketpair(); socket.socket(socket.AF_INET)"
    result = board.exec([sys.executable, "-Sc", code], linux=True, stderr=PIPE, text=True)
    assert "Address family not supported" in result.stderr


def test_a_static_go_program_blinks_in_board_time(board, write, tmp_path):
    variables = {**os.environ, "CGO_ENABLED": "0", "GOCACHE": str(tmp_path / "cache")}
    subprocess.run(["go", "build", write("blink.go", GO)], cwd=tmp_path, env=variables, check=True)
    with pytest.raises(InputError, match="statically"):
        board.exec(["./blink"], cwd=tmp_path)
    with board.watch("indicator.LED2") as led:
        result = board.exec(["./blink"], linux=True, cwd=tmp_path, stdout=PIPE, timeout=120)
    assert result.stdout == b"done\n"
    assert (led.result().period, board.time) == approx((0.2, 2), rel=0.03)


def test_i2c_tools_get_the_kernels_own_errors(board, shell):
    script = """
        i2cset -f -y 1 0x60 0x02 0x03 0xAA 0xBB i; i2cset -f -y 1 0x60 0x18 0x01 0x42 i
        i2ctransfer -f -y 1 w1@0x60 0x18 r2 w1@0x60 0x18 'r?'
        i2cget -y 1 0x60 2 2>&1 || i2ctransfer -y 1 r1@0x11 2>&1 || :
    """
    lines = shell(board, script).splitlines()
    assert lines[:2] == ["0x01 0x42", "0x01 0x42"]
    assert "Device or resource busy" in lines[2] and "No such device or address" in lines[3]


def test_the_pins_are_gpio_lines(board, shell):
    script = """
        echo 1 > indicator::led3/brightness
        gpioget $(gpiofind indicator.LED3); gpioget $(gpiofind indicator.LED4)
        gpioset $(gpiofind indicator.RST)=0; gpioset $(gpiofind indicator.RST)=1
        gpioget $(gpiofind indicator.LED3)
    """
    assert shell(board, script).split() == ["0", "1", "1"]


def test_a_pins_edges_are_interrupts(board, shell):
    script = """
        echo timer > indicator::led5/trigger
        gpiomon -n 3 -F '%e %s %n' $(gpiofind indicator.LED5)
    """
    events = [[*map(int, line.split())] for line in shell(board, script).splitlines()]
    assert [edge for edge, _, _ in events] == [0, 1, 0]
    first, second, third = (seconds + nanoseconds / 1e9 for _, seconds, nanoseconds in events)
    assert (second - first, third - first) == approx((127 / 256, 1), abs=5e-6)


def test_a_sleep_takes_board_time(board, shell):
    board.run(5)
    shell(board, "sleep 600")
    assert board.time == approx(605, abs=0.02)


def test_two_runs_give_the_same_waves(command, tmp_path, engine):
    script = """
        cd /sys/class/leds; echo heartbeat > indicator::led0/trigger
        while :; do echo 1; sleep 0.03; echo 0; sleep 0.07; done > indicator::led1/brightness &
        sleep 2
    """
    for name in "first", "again":
        options = "--engine", engine, "-o", tmp_path / name
        subprocess.run([*command, *options, "--", "sh", "-c", script], check=True)
    first, again = ((tmp_path / name / "waves.vcd").read_text() for name in ("first", "again"))
    assert first == again and first.count("\n#") > 3000
    assert "lp3944 enabled" in (tmp_path / "first/kernel.log").read_text()


def test_seconds_stop_an_endless_program_and_leave_its_leds(board, shell):
    script = "echo 1 > indicator::led0/brightness; while :; do echo tick; sleep 1; done"
    assert shell(board, script, seconds=2.5) == "tick\n" * 3
    assert board.time == 2.5
    assert board.measure("indicator.LED0", 0.1).duty == 1


def test_a_program_that_spins_does_not_stop_the_clock(board, shell):
    shell(board, "while :; do :; done", seconds=0.5)
    assert board.time == 0.5
    assert "while the program computed without a pause" in str(board.advice[0])


@pytest.mark.parametrize("script", ["sleep infinity", "while :; do :; done"])
def test_timeout_is_in_wall_time(board, shell, script):
    shell(board, ":")  # So that the kernel has been built.
    with pytest.raises(subprocess.TimeoutExpired) as expiry:
        shell(board, f"echo began; {script}", timeout=3)
    assert expiry.value.output == "began\n"


def test_a_warning_stops_a_strict_run(board, shell):
    with pytest.raises(BoardWarning, match="INPUT1"):
        shell(board, "i2cset -f -y 1 0x60 0 1; sleep infinity")


def test_a_brown_out_strikes_while_the_guest_sleeps(board_file, shell):
    with Board.load(board_file) as board:
        board.inject("brown-out", byte=8 * 7 + 7)
        script = "echo 1 > indicator::led0/brightness; i2cget -f -y 1 0x60 6 || sleep 1"
        assert shell(board, f"{script}; i2cget -f -y 1 0x60 6", stderr=PIPE) == "0x00\n"


def test_input_that_never_comes_does_not_stop_the_clock(board, shell):
    reader, writer = os.pipe()
    shell(board, "read line", stdin=reader, seconds=0.3)
    os.close(reader), os.close(writer)
    assert "while the program waited for input" in str(board.advice[0])


@pytest.mark.parametrize("waiting", ["sleep 0.1", ":"])
def test_the_program_decides_what_a_signal_means(command, waiting):
    script = f"trap 'echo caught; exit 5' TERM; echo ready; while :; do {waiting}; done"
    with subprocess.Popen([*command, "--", "sh", "-c", script], stdout=PIPE) as process:
        assert process.stdout.readline() == b"ready\n"
        process.terminate()
        assert (process.stdout.read(), process.wait()) == (b"caught\n", 5)


@pytest.mark.parametrize("waiting", ["sleep 0.1", ":"])
def test_the_guest_does_not_outlive_us(command, waiting, tmp_path_factory, monkeypatch):
    script = f"echo ready; while :; do {waiting}; done"
    monkeypatch.setenv("TMPDIR", str(tmp_path_factory.getbasetemp()))  # It cannot tidy up.
    with subprocess.Popen([*command, "--", "sh", "-c", script], stdout=PIPE) as process:
        assert process.stdout.readline() == b"ready\n"
        process.kill()
        assert process.communicate(timeout=30)[0] == b""  # All who had the pipe have gone.


def test_a_reader_that_goes_away_ends_the_program(command):
    with subprocess.Popen([*command, "--", "yes"], stdout=PIPE) as process:
        assert process.stdout.read(2) == b"y\n"
        process.stdout.close()
        assert process.wait() == 128 + signal.SIGPIPE


def test_a_shell_works_on_a_terminal_and_leaves_it_as_it_was(command):
    ours, theirs = pty.openpty()
    before, seen = termios.tcgetattr(theirs), b""
    words = *command, "--seconds", "3", "--", "bash", "--norc"
    with subprocess.Popen(words, stdin=theirs, stdout=theirs, stderr=theirs) as process:
        for prompt, typed in (b"bash-", b"ls /sys/class/le\t\n"), (b"indicator::led7", b""):
            while prompt not in seen:
                assert select.select([ours], [], [], 600)[0], seen
                seen += os.read(ours, 1000)
            os.write(ours, typed)
    assert (process.returncode, termios.tcgetattr(theirs)) == (0, before)


@pytest.mark.parametrize(
    ("words", "options", "message"),
    [
        (["no-such-program"], {}, "no such program on PATH"),
        (["./board.toml"], {}, "./board.toml: Permission denied"),
        (["./lost"], {}, "./lost: No such file or directory"),
        ("ls", {}, "a list of its words"),
        (["ls", "a\0b"], {}, "null byte"),
        (["ls"], {"writable": "nowhere"}, "nowhere: there is no such folder"),
        (["ls"], {"writable": "/"}, "below /"),
        (["ls"], {"cwd": "/sys"}, "has its own"),
        (["ls"], {"shell": True}, "cannot take the option shell"),
        (["ls"], {"modules": "folder"}, "as a list"),
        (["ls"], {"modules": ["."]}, "no Kbuild or Makefile"),
        (["ls"], {"kernel": "nowhere"}, "no such kernel tree"),
        (["ls"], {"kernel": "."}, "has no arch/um"),
        (["ls"], {"bus": -1}, "cannot have the number"),
        (["ls"], {"linux": False, "writable": "."}, "only for linux=True"),
    ],
)
def test_bad_input(board, write, tmp_path, monkeypatch, words, options, message):
    write("lost", "#!/no/such/interpreter\n").chmod(0o755)
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        board.exec(words, **{"linux": True, **options})


def test_the_flags_need_linux(lumatwin, board_file):
    result = lumatwin("exec", board_file, "--module", ".", "--", "true")
    assert (result.returncode, result.stderr) == (2, "lumatwin: --module needs --linux\n")
