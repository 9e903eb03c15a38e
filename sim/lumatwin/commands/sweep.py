"""Vary a board's numbers, and find its currents, efficiency, headroom and heat at each point."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..board import Board
from ..board.runtime import Runtime
from ..board.scenario import describe_error, load_scenario, run_scenario
from ..boardfile import load_board_file
from ..errors import InputError, ToolError
from ..files import make_folder, replacing
from ..findings import Findings
from ..sweep import Sweep
from ..sweep.axes import parse_axes
from ..sweep.findings import findings_of
from ..sweep.page import write_page
from ..sweep.steady import SteadyBoard
from ..sweep.table import write_table
from .display import print_findings, print_table, print_written, progress_bar
from .options import add_board, add_output, add_scenario


def add_arguments(parser: ArgumentParser) -> None:
    add_board(parser, default_engine=None)
    add_scenario(parser)
    parser.add_argument(
        "--vary",
        action="extend",
        nargs="+",
        default=[],
        metavar="KEY=LOW:HIGH",
        help="a number of the board file, such as supply.voltage=3.0:4.2; add :N for N points",
    )
    parser.add_argument(
        "--worst-case",
        action="store_true",
        help="search the datasheets' limits and the parts' tolerances too",
    )
    add_output(parser, default="build")


def main(arguments: Namespace) -> int:
    if not arguments.vary and not arguments.worst_case:
        raise InputError("there is nothing to sweep; give --vary KEY=LOW:HIGH or --worst-case")
    file, findings = load_board_file(arguments.board), Findings()
    with Runtime(file, "model", None, findings=findings, waves=False) as runtime:
        axes = parse_axes(arguments.vary, runtime.pins.names, file.settings)
        make_folder(arguments.output)
        try:
            run_scenario(load_scenario(arguments.scenario), Board(runtime))
        except (ToolError, BrokenPipeError):
            raise
        except Exception as error:
            print(f"lumatwin: {describe_error(error, arguments.scenario)}", file=sys.stderr)
            return 1 if isinstance(error, AssertionError) else 2
        sweep = Sweep(SteadyBoard(runtime), axes, worst_case=arguments.worst_case)
        with progress_bar("sweeping", lambda: sweep.progress):
            sweep.run()

    extremes, breaches, advice = found = findings_of(sweep)
    faults, hints = len(breaches) + findings.warnings.count, len(advice) + findings.advice.count
    failed = bool((arguments.strict and faults) or (arguments.pedantic and faults + hints))
    verdict = _verdict(sweep, len(breaches), findings.warnings.count)
    paths: list[Path] = [arguments.output / name for name in ("sweep.csv", "sweep.html")]
    with replacing(paths[0]) as table, replacing(paths[1]) as page:
        write_table(sweep, table)
        write_page(
            sweep, found, page, title=str(file.path), passed=not (faults or failed), verdict=verdict
        )

    print_table(*extremes)
    print()
    print_findings(findings, sys.stdout)
    for label, listed in ("warning", breaches), ("advice", advice):
        for chip, message, where, points in listed:
            share = f"{points:,} of {len(sweep.points):,} points"
            print(f"{label}: {chip}: {message} ({where}; {share})")
    print_written(paths)
    print(f"{'FAIL' if failed else 'Done' if faults else 'PASS'}: {verdict}")
    return int(failed)


def _verdict(sweep: Sweep, breaches: int, warnings: int) -> str:
    count = len(sweep.points)
    parts = [f"{count:,} point{'s' * (count != 1)}{', at the worst case' * sweep.is_worst_case}"]
    parts.append(f"{breaches or 'no'} rating{'s are' if breaches > 1 else ' is'} breached")
    if warnings:
        parts.append("the scenario earned warnings")
    if not any(map(sweep.board.lit, sweep.chips)):
        parts.append("the scenario left no LED on")
    return "; ".join(parts)
