"""Runs an unmodified Linux program with the board as its devices and its clock."""

import os
import re
import select
import signal
import subprocess
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from ...errors import InputError, ToolError
from ...timeline.port import Port
from ..process import Command, catching_signals, check_bus_number, find_program, private_folder
from .build import shim
from .scheduler import Scheduler

_STATIC = "is linked statically"


def host(
    command: Command,
    port: Port,
    number: int,
    options: dict[str, Any],
    *,
    duration_ns: int | None = None,
    timeout: float | None = None,
) -> subprocess.CompletedProcess[Any]:
    """`options` are those of `subprocess.Popen`."""
    check_bus_number(number)
    environment = dict(os.environ if options.get("env") is None else options["env"])
    _check_program(command, environment.get("PATH"), options.get("cwd"))
    if Path("/proc/self").resolve().name != str(os.getpid()):
        raise ToolError("running a program on the board needs Linux, with /proc mounted")

    with private_folder() as folder, ThreadPoolExecutor(1) as reader, ExitStack() as stack:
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


def _check_program(command: Command, path: str | None, cwd: str | None) -> None:
    if problem := _why_not_preloadable(find_program(command, path, cwd)):
        remedy = "; run it with --linux" * (problem == _STATIC)
        raise InputError(
            f"{os.fspath(command[0])} {problem}, so it would reach this machine's bus and not the "
            f"board{remedy}"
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
    return None if re.search(rb"/ld[\w.-]*\.so", start) else _STATIC


@contextmanager
def _started(command: Command, options: dict[str, Any]) -> Iterator[subprocess.Popen[Any]]:
    process: subprocess.Popen[Any] | None = None
    early: list[int] = []

    def forward(number: int) -> None:
        if process is None:
            early.append(number)
        elif number != signal.SIGINT or not _in_foreground():  # A terminal has told it already.
            process.send_signal(number)

    with catching_signals(forward):
        try:
            process = subprocess.Popen(command, **options)
        except OSError as error:
            raise InputError(f"{os.fspath(command[0])}: {error.strerror}") from None
        for number in early:
            process.send_signal(number)
        yield process


def _in_foreground() -> bool:
    try:
        with Path("/dev/tty").open() as terminal:
            return os.tcgetpgrp(terminal.fileno()) == os.getpgrp()
    except OSError:
        return False
