"""Options that several commands share."""

from argparse import ArgumentParser
from pathlib import Path

from lumatwin_tb.part import Part

from ..engines import ENGINES
from ..errors import InputError
from ..parts import parse_clock


def add_output(parser: ArgumentParser, default: str) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path(default),
        metavar="DIR",
        help="the folder to write to (default: %(default)s)",
    )


def add_board(parser: ArgumentParser, *, default_engine: str) -> None:
    parser.add_argument(
        "board", type=Path, metavar="BOARD", help="a TOML file that names the chips"
    )
    parser.add_argument("--engine", help=f"one of {', '.join(ENGINES)} (default: {default_engine})")
    parser.add_argument("--strict", action="store_true", help="fail at the first warning")


def add_recording(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--no-waves",
        dest="waves",
        action="store_false",
        help="write no VCD, which for minutes of PWM takes gigabytes",
    )


def add_clock(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--clock", default="12MHz", help="the frequency of clk (default: %(default)s)"
    )


def clock_option(value: str, part: Part) -> int:
    try:
        return parse_clock(value, part)
    except InputError as error:
        raise InputError(f"--clock: {error}") from None
