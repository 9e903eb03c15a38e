"""What the guest is to run, and what it may see."""

import os
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError
from ..process import Command, StrPath, check_bus_number, find_program
from .build import Image


class Job(NamedTuple):
    command: Command
    environment: dict[str, str]
    folder: Path
    writable: Path | None
    bus: int

    def for_init(self, image: Image, parameters: str) -> bytes:
        """The file that init.c reads."""
        variables = {**self.environment, "TMPDIR": "/dev/shm"}
        entries: dict[bytes, Sequence[StrPath]] = {
            b"A": self.command,
            b"E": [f"{name}={os.fspath(value)}" for name, value in variables.items()],
            b"D": [self.folder],
            b"W": [self.writable] if self.writable else [],
            b"B": [image.bridge],
            b"P": [parameters],
            b"M": image.user_modules,
            b"K": image.kernel_modules,
        }
        words = [kind + os.fsencode(word) for kind, words in entries.items() for word in words]
        if any(b"\0" in word for word in words):
            raise InputError("a command and its environment cannot hold a null byte")
        return b"".join(word + b"\0" for word in words)


def checked_job(
    command: Command,
    environment: Mapping[str, str] | None,
    folder: StrPath | None,
    writable: StrPath | None,
    bus: int,
) -> Job:
    """It finds what mistakes it can before the build, which may take minutes."""
    check_bus_number(bus)
    variables = dict(os.environ if environment is None else environment)
    job = Job(
        command, variables, _visible(folder or "."), _visible(writable) if writable else None, bus
    )
    if job.writable == Path("/"):
        raise InputError("name a folder below / as the writable one")
    program = job.folder / find_program(command, variables.get("PATH"), job.folder)
    if not shutil.which(program):
        cause = "Permission denied" if program.exists() else "No such file or directory"
        raise InputError(f"{os.fspath(command[0])}: {cause}")
    return job


def _visible(name: StrPath) -> Path:
    if not (folder := Path(name).resolve()).is_dir():
        raise InputError(f"{os.fspath(name)}: there is no such folder")
    if any(folder.is_relative_to(own) for own in ("/dev", "/proc", "/sys")):
        raise InputError(f"{folder}: the kernel has its own /dev, /proc and /sys")
    return folder
