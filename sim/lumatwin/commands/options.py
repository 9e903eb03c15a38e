"""Options that several commands share."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from lumatwin_model.part import Part

from ..boardfile.quantity import parse_clock
from ..engines import ENGINES
from ..errors import about
from ..findings import Findings


def add_output(parser: ArgumentParser, default: str | None) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=default,
        metavar="DIR",
        help=f"the folder to write to (default: {default or 'write no files'})",
    )


def add_board(parser: ArgumentParser, *, default_engine: str) -> None:
    parser.add_argument(
        "board", type=Path, metavar="BOARD", help="a TOML file that names the chips"
    )
    parser.add_argument("--engine", help=f"one of {', '.join(ENGINES)} (default: {default_engine})")
    parser.add_argument("--strict", action="store_true", help="make a warning a failure")
    parser.add_argument("--pedantic", action="store_true", help="make advice a failure too")


def findings_option(arguments: Namespace) -> Findings:
    return Findings(strict=arguments.strict, pedantic=arguments.pedantic)


def add_recording(parser: ArgumentParser, *, default_output: str | None) -> None:
    parser.add_argument(
        "--no-waves",
        dest="waves",
        action="store_false",
        help="write no VCD, which for minutes of PWM takes gigabytes",
    )
    add_output(parser, default_output)


def add_clock(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--clock", default="12MHz", help="the frequency of clk (default: %(default)s)"
    )


def clock_option(value: str, part: Part) -> int:
    with about("--clock"):
        return parse_clock(value, part)
