"""Run an unmodified Linux program with the board as its devices, in virtual time."""

import sys
from argparse import ArgumentParser, Namespace

from ..board import Board
from ..board.runtime import Runtime
from ..boardfile import load_board_file
from .display import print_findings, progress
from .options import add_board, add_recording, findings_option


def add_arguments(parser: ArgumentParser) -> None:
    add_board(parser, default_engine="model")
    parser.add_argument("--bus", type=int, default=1, metavar="N", help="serve /dev/i2c-N")
    parser.add_argument(
        "--seconds", type=float, metavar="S", help="stop the program after this much board time"
    )
    add_recording(parser, default_output=None)
    parser.add_argument(
        "program", nargs="+", metavar="PROGRAM", help="after --, with its arguments"
    )


class _ProgramFailed(Exception):
    """Makes the report's verdict a failure."""


def main(arguments: Namespace) -> int:
    file, engine = load_board_file(arguments.board), arguments.engine or "model"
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
            result = board.exec(arguments.program, bus=arguments.bus, seconds=arguments.seconds)
            status = result.returncode
            if status:
                how = f"was ended by signal {-status}" if status < 0 else f"exited with {status}"
                raise _ProgramFailed(f"{arguments.program[0]} {how}")
    except _ProgramFailed:
        pass
    except AssertionError as error:  # A strict warning, or gateware against model.
        print(f"lumatwin: {error}", file=sys.stderr)
        return 1
    print_findings(runtime.findings, sys.stderr)
    return status if status >= 0 else 128 - status
