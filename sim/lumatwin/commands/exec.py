"""Run an unmodified Linux program with the board as its devices, in virtual time."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..board import Board
from ..board.runtime import Runtime
from ..boardfile import load_board_file
from ..errors import InputError
from .display import print_findings, progress, progress_bar
from .options import add_board, add_recording, findings_option


def add_arguments(parser: ArgumentParser) -> None:
    add_board(parser, default_engine="model")
    parser.add_argument("--bus", type=int, default=1, metavar="N", help="serve /dev/i2c-N")
    parser.add_argument(
        "--seconds", type=float, metavar="S", help="stop the program after this much board time"
    )
    parser.add_argument(
        "--linux", action="store_true", help="run it under a real kernel, with its drivers"
    )
    parser.add_argument(
        "--module",
        type=Path,
        action="append",
        default=[],
        metavar="DIR",
        help="with --linux: build and load the driver in this folder",
    )
    parser.add_argument(
        "--writable", type=Path, metavar="DIR", help="with --linux: the folder that it may change"
    )
    parser.add_argument(
        "--kernel",
        type=Path,
        metavar="TREE",
        help="with --linux: the kernel's source (default: the distribution's package)",
    )
    add_recording(parser, default_output=None)
    parser.add_argument(
        "program", nargs="+", metavar="PROGRAM", help="after --, with its arguments"
    )


class _ProgramFailed(Exception):
    """Makes the report's verdict a failure."""


def main(arguments: Namespace) -> int:
    file, engine = load_board_file(arguments.board), arguments.engine or "model"
    if arguments.linux:
        _build_linux(arguments)
    elif given := [name for name in ("module", "writable", "kernel") if getattr(arguments, name)]:
        raise InputError(f"--{given[0]} needs --linux")
    with progress(lambda: f"building for {engine}"):
        runtime = Runtime(
            file,
            engine,
            arguments.output,
            findings=findings_option(arguments),
            waves=arguments.waves,
        )
    try:
        with Board(runtime) as board:
            status = board.exec(
                arguments.program,
                bus=arguments.bus,
                seconds=arguments.seconds,
                linux=arguments.linux,
                modules=arguments.module,
                writable=arguments.writable,
                kernel=arguments.kernel,
            ).returncode
            if status:
                how = f"was ended by signal {-status}" if status < 0 else f"exited with {status}"
                raise _ProgramFailed(f"{arguments.program[0]} {how}")
    except _ProgramFailed:
        pass
    except AssertionError as error:  # A strict warning, gateware against model, or an oops.
        print(f"lumatwin: {error}", file=sys.stderr)
        return 1
    print_findings(runtime.findings, sys.stderr)
    return status if status >= 0 else 128 - status


def _build_linux(arguments: Namespace) -> None:
    from ..hosts.linux.build import Image
    from ..hosts.linux.job import checked_job

    checked_job(arguments.program, None, None, arguments.writable, arguments.bus)
    image = Image(arguments.kernel, arguments.module)
    with progress_bar("building Linux", image.kernel.progress):
        image.build()
