"""What it takes to start a user's program, with or without a kernel of its own."""

import os
import re
import shutil
import signal
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError

StrPath = str | os.PathLike[str]
Command = Sequence[StrPath]


def check_bus_number(number: int) -> None:
    if not isinstance(number, int) or not 0 <= number < 1 << 20:
        raise InputError(f"an I2C bus cannot have the number {number!r}")


def find_program(command: Command, path: str | None, cwd: StrPath | None) -> Path:
    if isinstance(command, str) or not command:
        raise InputError('a command is a list of its words, such as ["i2cdetect", "-y", "1"]')
    name = os.fspath(command[0])
    program = Path(cwd or "", name) if "/" in name else shutil.which(name, path=path)
    if program is None:
        raise InputError(f"{name}: no such program on PATH")
    return Path(program)


@contextmanager
def private_folder() -> Iterator[Path]:
    """Only its owner can enter it. Its path is short and plain, as sockets and LD_PRELOAD need."""
    plain = re.fullmatch(r"[\w/.-]{1,60}", tempfile.gettempdir(), re.ASCII)
    with tempfile.TemporaryDirectory(prefix="lumatwin-", dir=None if plain else "/tmp") as folder:
        yield Path(folder)


@contextmanager
def catching_signals(forward: Callable[[int], object]) -> Iterator[None]:
    """The program decides what a signal means; it may want the bus to put out its LEDs."""
    numbers = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
    in_main = threading.current_thread() is threading.main_thread()
    before = {n: signal.signal(n, lambda number, _: forward(number)) for n in numbers if in_main}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
