"""Verilog that a user wrote."""

import os
import signal
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError

#: For files that name no timescale, as in cocotb's own makefiles.
TIMESCALE = "1ns/1ps"
#: In seconds. Icarus evaluates a constant function that never returns for ever.
READING_PATIENCE = 60.0
_LINES_SHOWN = 15


@dataclass(frozen=True)
class Design:
    files: tuple[Path, ...]
    top: str

    @property
    def systemverilog(self) -> bool:
        return any(file.suffix in (".sv", ".svh") for file in self.files)

    @property
    def arguments(self) -> list[str]:
        """Its files, and where they look for what they include: beside any of them, and here."""
        files = [file.absolute() for file in self.files]
        folders = dict.fromkeys([*(file.parent for file in files), Path.cwd()])
        return [*(f"-I{folder}" for folder in folders), *map(str, files)]


class TopPort(NamedTuple):
    #: `input`, `output` or `inout`.
    direction: str
    width: int


class Source(NamedTuple):
    """A design as one simulator reads it."""

    #: After preprocessing, so that it changes whenever any file that went into it does.
    text: str
    ports: dict[str, TopPort]


def run_front_end(
    simulator: str,
    design: Design,
    command: Sequence[str | Path],
    folder: Path,
    variables: Mapping[str, str] | None = None,
) -> str:
    """Run a tool on the design and return its output. If it fails, the design is at fault."""
    with subprocess.Popen(
        [*command, *design.arguments],
        cwd=folder,
        env=variables,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        process_group=0,  # iverilog leaves the work to programs that would outlive it.
    ) as process:
        try:
            output, errors = process.communicate(timeout=READING_PATIENCE)
        except subprocess.TimeoutExpired:
            raise InputError(
                f"{simulator} was still reading the design after {READING_PATIENCE:g} s; "
                "has a constant function or a generate block a loop with no end?"
            ) from None
        finally:
            if process.returncode is None:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
    # Icarus carries on, and exits with 0, after an include file that it cannot find.
    if not process.returncode and "Include file" not in errors:
        return output
    if any(words in errors for words in ("find the root module", "Specified --top-module")):
        raise InputError(f"--top: the files have no module {design.top!r}")
    language = "SystemVerilog" if design.systemverilog else "Verilog-2005 (no file ends in .sv)"
    lines = errors.splitlines()[:_LINES_SHOWN]
    raise InputError("\n  ".join([f"{simulator} cannot compile the design as {language}:", *lines]))
