"""Run a scenario on a board, and write its waves and its report."""

import sys
from argparse import ArgumentParser, Namespace

from lumatwin_model.time import format_time

from ..board import Board
from ..board.runtime import Runtime
from ..board.scenario import describe_error, load_scenario, run_scenario
from ..boardfile import load_board_file
from ..engines import SIMULATORS
from ..errors import ToolError
from ..toolchain import LOG, default_simulator
from .display import print_findings, print_table, print_written, progress
from .options import add_board, add_recording, add_scenario, findings_option


def add_arguments(parser: ArgumentParser) -> None:
    add_board(parser, default_engine="icarus if it is installed, else verilator")
    add_scenario(parser)
    add_recording(parser, default_output="build")


def main(arguments: Namespace) -> int:
    file = load_board_file(arguments.board)
    engine = arguments.engine or default_simulator()
    try:
        scenario = load_scenario(arguments.scenario)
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
    try:
        with progress(lambda: f"simulated {board.time:.3f} s on {engine}"), board:
            run_scenario(scenario, board)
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
    print(f"PASS: {runtime.verdict()}")
    return 0
