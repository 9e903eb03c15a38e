"""Runs an unmodified Linux program with the board as its devices and its clock."""

import os
import re
import select
import shutil
import signal
import subprocess
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from ...errors import InputError, ToolError
from ...timeline.port import Port
from .build import shim
from .scheduler import Scheduler


def host(
    command: Sequence[str | os.PathLike[str]],
    port: Port,
    number: int,
    options: dict[str, Any],
    *,
    duration_ns: int | None = None,
    timeout: float | None = None,
) -> subprocess.CompletedProcess[Any]:
    """`options` are those of `subprocess.Popen`."""
    if not isinstance(number, int) or not 0 <= number < 1 << 20:
        raise InputError(f"an I2C bus cannot have the number {number!r}")
    environment = dict(os.environ if options.get("env") is None else options["env"])
    _check_program(command, environment.get("PATH"), options.get("cwd"))
    if Path("/proc/self").resolve().name != str(os.getpid()):
        raise ToolError("running a program on the board needs Linux, with /proc mounted")

    with _private_folder() as folder, ThreadPoolExecutor(1) as reader, ExitStack() as stack:
        (folder / "shim.so").symlink_to(shim())
        # Last, since the address sanitizer insists on being first.
        preload = [*environment.get("LD_PRELOAD", "").split(), str(folder / "shim.so")]
        environment |= {"LD_PRELOAD": ":".join(preload), "LUMATWIN_EXEC": f"{number}:{folder}"}
        environment.setdefault("ASAN_OPTIONS", "verify_asan_link_order=0")
        if duration_ns is not None or timeout is not None:
            environment.setdefault("PYTHONUNBUFFERED", "1")  # Or its last lines would be lost.

        scheduler = stack.enter_context(Scheduler(folder, port, number, mark=f":{folder}"))
        process = stack.enter_context(_started(command, options | {"env": environment}))
        has_ended = stack.enter_context(_watching(process))
        output = reader.submit(process.communicate)
        try:
            stopped = scheduler.run(process.pid, has_ended, duration_ns, timeout)
        except TimeoutError:
            raise subprocess.TimeoutExpired(command, timeout or 0, *output.result()) from None
    return subprocess.CompletedProcess(
        command, 0 if stopped else process.returncode, *output.result()
    )


@contextmanager
def _watching(process: subprocess.Popen[Any]) -> Iterator[Callable[[], bool]]:
    """Gives a test of whether the program has exited, and all have closed its output's pipes.

    It asks the kernel, since no board time may pass while another thread of ours finds out.
    """
    pipes = [os.dup(pipe.fileno()) for pipe in (process.stdout, process.stderr) if pipe]
    poller = select.poll()
    for pipe in pipes:
        poller.register(pipe, select.POLLHUP)

    def has_ended() -> bool:
        try:
            exited = bool(os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT))
        except ChildProcessError:
            exited = True
        return exited and len(poller.poll(0)) == len(pipes)

    try:
        yield has_ended
    finally:
        for pipe in pipes:
            os.close(pipe)


def _check_program(
    command: Sequence[str | os.PathLike[str]], path: str | None, cwd: str | None
) -> None:
    if isinstance(command, str) or not command:
        raise InputError('a command is a list of its words, such as ["i2cdetect", "-y", "1"]')
    name = os.fspath(command[0])
    program = Path(cwd or "", name) if "/" in name else shutil.which(name, path=path)
    if program is None:
        raise InputError(f"{name}: no such program on PATH")
    if problem := _why_not_preloadable(Path(program)):
        raise InputError(
            f"{name} {problem}, so it would reach this machine's bus and not the board"
        )


def _why_not_preloadable(program: Path) -> str | None:
    try:
        with program.open("rb") as file:
            start = file.read(1 << 16)
        status = program.stat()
    except OSError:
        return None  # Starting it will say what is wrong.
    if not start.startswith(b"\x7fELF"):
        return None
    if status.st_mode & 0o4000 and status.st_uid != os.geteuid():
        return "is set-user-ID"
    if start[4] != Path("/proc/self/exe").read_bytes()[4]:
        return "has another word size than this Python"
    # A dynamic program names its loader right after its headers.
    return None if re.search(rb"/ld[\w.-]*\.so", start) else "is linked statically"


@contextmanager
def _private_folder() -> Iterator[Path]:
    """Only its owner can enter it. LD_PRELOAD and a socket both need its path short and plain."""
    plain = re.fullmatch(r"[\w/.-]{1,60}", tempfile.gettempdir(), re.ASCII)
    with tempfile.TemporaryDirectory(prefix="lumatwin-", dir=None if plain else "/tmp") as folder:
        yield Path(folder)


@contextmanager
def _started(
    command: Sequence[str | os.PathLike[str]], options: dict[str, Any]
) -> Iterator[subprocess.Popen[Any]]:
    """The program decides what a signal means; it may want the bus to put out its LEDs."""
    process: subprocess.Popen[Any] | None = None
    early: list[int] = []

    def forward(number: int, frame: object) -> None:
        if process is None:
            early.append(number)
        elif number != signal.SIGINT or not _in_foreground():  # A terminal has told it already.
            process.send_signal(number)

    numbers = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
    in_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, forward) for number in numbers if in_main}
    try:
        try:
            process = subprocess.Popen(command, **options)
        except OSError as error:
            raise InputError(f"{os.fspath(command[0])}: {error.strerror}") from None
        for number in early:
            process.send_signal(number)
        yield process
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _in_foreground() -> bool:
    try:
        with Path("/dev/tty").open() as terminal:
            return os.tcgetpgrp(terminal.fileno()) == os.getpgrp()
    except OSError:
        return False
