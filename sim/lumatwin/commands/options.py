"""Options that several commands share."""

from argparse import ArgumentParser
from pathlib import Path

from lumatwin_tb.part import Part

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


def add_clock(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--clock", default="12MHz", help="the frequency of clk (default: %(default)s)"
    )


def clock_option(value: str, part: Part) -> int:
    try:
        return parse_clock(value, part)
    except InputError as error:
        raise InputError(f"--clock: {error}") from None
