"""Runs an unmodified Linux program with the board as its I2C bus and its clock."""

import os
import re
import shutil
import signal
import subprocess
import tempfile
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...timeline.port import Port
from ...toolchain.cache import cached
from ...toolchain.compiler import Compiler
from .server import Server

_HERE = Path(__file__).parent
_SOURCES = "session.c", "device.c", "clock.c"


def host(
    command: Sequence[str | os.PathLike[str]],
    port: Port,
    number: int,
    options: dict[str, Any],
) -> subprocess.CompletedProcess[Any]:
    """`options` are those of `subprocess.Popen`."""
    if not isinstance(number, int) or not 0 <= number < 1 << 20:
        raise InputError(f"an I2C bus cannot have the number {number!r}")
    environment = dict(os.environ if options.get("env") is None else options["env"])
    _check_program(command, environment.get("PATH"), options.get("cwd"))
    shim = _shim()

    with _private_folder() as folder, Server.open(folder, port) as server:
        (folder / "shim.so").symlink_to(shim)
        # Last, since the address sanitizer insists on being first.
        preload = [*environment.get("LD_PRELOAD", "").split(), str(folder / "shim.so")]
        environment |= {"LD_PRELOAD": ":".join(preload), "LUMATWIN_EXEC": f"{number}:{folder}"}
        environment.setdefault("ASAN_OPTIONS", "verify_asan_link_order=0")
        options["env"] = environment
        with (
            _started(command, options) as process,
            _pipe() as (ended, end),
            ThreadPoolExecutor(1) as waiter,
        ):
            output = waiter.submit(process.communicate)
            output.add_done_callback(lambda _: os.write(end, b"."))
            try:
                server.serve(until_readable=ended)
            except BaseException:
                process.kill()
                server.close()  # Its children may be waiting for a reply, with our pipes open.
                raise
    return subprocess.CompletedProcess(command, process.returncode, *output.result())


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


def _shim() -> Path:
    compiler = Compiler("running a program on the board")
    sources = [_HERE / name for name in _SOURCES]

    def compile_in(folder: Path) -> None:
        # g++ forgets -xc after each file.
        as_c = [word for source in sources for word in ("-xc", str(source))]
        flags = "-O2", "-shared", "-fPIC", "-fvisibility=hidden", "-fno-delete-null-pointer-checks"
        compiler.run(folder, *flags, *as_c, "-Wl,--as-needed", "-ldl", "-o", "shim.so")

    inputs = [path.read_text(encoding="utf-8") for path in (*sources, _HERE / "shim.h")]
    return cached("shim", [*inputs, *compiler.identity], compile_in) / "shim.so"


@contextmanager
def _private_folder() -> Iterator[Path]:
    """Only its owner can enter it. LD_PRELOAD and a socket both need its path short and plain."""
    plain = re.fullmatch(r"[\w/.-]{1,60}", tempfile.gettempdir(), re.ASCII)
    with tempfile.TemporaryDirectory(prefix="lumatwin-", dir=None if plain else "/tmp") as folder:
        yield Path(folder)


@contextmanager
def _pipe() -> Iterator[tuple[int, int]]:
    ends = os.pipe()
    try:
        yield ends
    finally:
        for end in ends:
            os.close(end)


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
