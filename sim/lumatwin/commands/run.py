"""Run a scenario or firmware on a board, and write its waves and its report."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lumatwin_model.time import format_time

from ..board import Board
from ..board.runtime import Runtime
from ..board.scenario import describe_error, load_scenario, run_scenario
from ..boardfile import load_board_file
from ..engines import SIMULATORS
from ..errors import InputError, ToolError
from ..toolchain import LOG, default_simulator
from .display import print_findings, print_table, print_written, progress
from .options import add_board, add_recording, add_scenario, findings_option


def add_arguments(parser: ArgumentParser) -> None:
    add_board(parser, default_engine="native for firmware; else icarus, or without it verilator")
    add_scenario(parser, required=False)
    parser.add_argument(
        "--seconds",
        type=float,
        metavar="S",
        help="run this long; SCENARIO is then optional, and comes first",
    )
    parser.add_argument(
        "--firmware", type=Path, metavar="FILE", help="the image for the board's microcontroller"
    )
    add_recording(parser, default_output="build")


def main(arguments: Namespace) -> int:
    if arguments.scenario is None and arguments.seconds is None:
        raise InputError("give a SCENARIO, or say how long to run with --seconds")
    if arguments.seconds is not None and not 0 < arguments.seconds <= 1e9:
        raise InputError(f"--seconds must be over 0 and at most 1e9, not {arguments.seconds:g}")
    file = load_board_file(arguments.board, arguments.firmware)
    engine = arguments.engine or ("native" if file.mcu else default_simulator())
    try:
        scenario = arguments.scenario and load_scenario(arguments.scenario)
    except Exception as error:
        print(f"lumatwin: {describe_error(error, arguments.scenario)}", file=sys.stderr)
        return 2

    with progress(lambda: f"building for {engine}"):
        runtime = Runtime(
            file,
            engine,
            arguments.output,
            findings=findings_option(arguments),
            waves=arguments.waves,
        )
    board, recorder = Board(runtime), runtime.recorder
    assert recorder
    recorder.report.checked = bool(scenario or arguments.strict or arguments.pedantic)
    try:
        with progress(lambda: f"simulated {board.time:.3f} s on {engine}"), board, _echo(runtime):
            if scenario:
                run_scenario(scenario, board)
            if arguments.seconds:
                board.run(arguments.seconds)
    except (ToolError, BrokenPipeError):
        raise
    except Exception as error:
        failed = isinstance(error, AssertionError)
        print_findings(runtime.findings, sys.stdout, but=error)
        print(describe_error(error, arguments.scenario), file=sys.stderr)
        paths = recorder.paths + [arguments.output / LOG] * (engine in SIMULATORS)
        now = format_time(runtime.timeline.now)
        print(
            f"{'FAIL' if failed else 'ERROR'} after {now} on {engine}; "
            f"see {', '.join(map(str, paths))}",
            file=sys.stderr,
        )
        return 1 if failed else 2

    for table in recorder.report.tables():
        print_table(*table)
        print()
    for note in recorder.report.notes():
        print(note)
    print_findings(runtime.findings, sys.stdout)
    print_written(recorder.paths)
    print(f"{'PASS' if recorder.report.checked else 'NOT CHECKED'}: {runtime.verdict()}")
    return 0


@contextmanager
def _echo(runtime: Runtime) -> Iterator[None]:
    """Print the microcontroller's serial output as it comes, and an empty line after it."""
    if serial := runtime.mcu and runtime.mcu.serial:
        serial.echo = lambda text: print(text.replace("\r", ""), end="", flush=True)
    try:
        yield
    finally:
        if serial and serial.text:
            print("" if serial.text.endswith("\n") else "\n", flush=True)
