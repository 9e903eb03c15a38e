"""Run a scenario on a board, and write its waves."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from lumatwin_model.time import format_time
from lumatwin_tb.part import Chip
from lumatwin_tb.probes import Probes

from ..activity import Activity, summarize
from ..board import WAVES, Board
from ..boardfile import load_chips
from ..engines import ENGINES, SIMULATORS
from ..errors import ToolError
from ..scenario import describe_error, load_scenario
from ..toolchain import LOG, default_simulator
from .display import print_table, progress
from .options import add_output

_WARNINGS_SHOWN = 20


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "board", type=Path, metavar="BOARD", help="a TOML file that names the chips"
    )
    parser.add_argument(
        "scenario", type=Path, metavar="SCENARIO", help="a Python file that defines scenario(board)"
    )
    parser.add_argument(
        "--engine",
        help=f"one of {', '.join(ENGINES)} (default: icarus if it is installed, else verilator)",
    )
    parser.add_argument("--strict", action="store_true", help="fail at the first warning")
    add_output(parser, "build")


def main(arguments: Namespace) -> int:
    chips = load_chips(arguments.board)
    engine = arguments.engine or default_simulator()
    try:
        scenario = load_scenario(arguments.scenario)
    except Exception as error:
        print(f"lumatwin: {describe_error(error, arguments.scenario)}", file=sys.stderr)
        return 2

    with progress(lambda: f"building for {engine}"):
        board = Board(chips, engine, arguments.output, strict=arguments.strict)
    try:
        with (
            _activities(chips, board._probes) as activities,
            progress(lambda: f"simulated {board.time:.3f} s on {engine}"),
            board,
        ):
            try:
                scenario(board)
            except SystemExit as exit:
                if exit.code:
                    failure = AssertionError(f"the scenario exited with {exit.code!r}")
                    raise failure.with_traceback(exit.__traceback__) from None
    except (ToolError, BrokenPipeError):
        raise
    except Exception as error:
        failed = isinstance(error, AssertionError)
        _print_warnings(board, but=error)
        print(describe_error(error, arguments.scenario), file=sys.stderr)
        files = [WAVES, LOG] if engine in SIMULATORS else [WAVES]
        print(
            f"{'FAIL' if failed else 'ERROR'} after {format_time(board._now())} on {engine}; "
            f"see {' and '.join(str(arguments.output / name) for name in files)}",
            file=sys.stderr,
        )
        return 1 if failed else 2

    print_table(("Pins", "Pulses", "Time on", "At the end"), summarize(activities, board._now()))
    _print_warnings(board)
    print(f"\nWaves: {arguments.output / WAVES}")
    print(f"PASS: {board.time:.4g} s {board._engine.verdict()}")
    return 0


def _print_warnings(board: Board, but: object = None) -> None:
    for warning in board.warnings[:_WARNINGS_SHOWN]:
        if warning is not but:
            print(f"warning: {warning}")
    if (hidden := board._warnings.count - _WARNINGS_SHOWN) > 0:
        print(f"and {hidden} more warnings")
    sys.stdout.flush()


@contextmanager
def _activities(chips: list[Chip], probes: Probes) -> Iterator[dict[str, Activity]]:
    activities = {}
    with ExitStack() as stack:
        for chip in chips:
            for pin in chip.pinout.pins:
                if pin.outputs:
                    activity = activities[chip.net(pin.name)] = Activity()
                    stack.enter_context(probes.follow(chip, pin, activity.change))
        yield activities
