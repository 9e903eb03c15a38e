"""Options that several commands share."""

import re
from argparse import ArgumentParser, Namespace
from pathlib import Path

from lumatwin_model.part import Part

from ..boardfile import BoardFile, load_board_file
from ..boardfile.quantity import parse_clock
from ..engines import ENGINES
from ..errors import InputError, about
from ..findings import Findings
from ..parts import find_part


def add_output(parser: ArgumentParser, default: str | None) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=default,
        metavar="DIR",
        help=f"the folder to write to (default: {default or 'write no files'})",
    )


def add_board(parser: ArgumentParser, *, default_engine: str | None) -> None:
    parser.add_argument(
        "board", type=Path, metavar="BOARD", help="a TOML file that names the chips"
    )
    if default_engine:
        engines = ", ".join(ENGINES)
        parser.add_argument("--engine", help=f"one of {engines} (default: {default_engine})")
    parser.add_argument("--strict", action="store_true", help="make a warning a failure")
    parser.add_argument("--pedantic", action="store_true", help="make advice a failure too")


def add_scenario(parser: ArgumentParser, *, required: bool = True) -> None:
    scenario = parser.add_argument(
        "scenario", type=Path, metavar="SCENARIO", help="a Python file that defines scenario(board)"
    )
    scenario.required = required  # With nargs="?", it could no longer come after an option.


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
        refuse_bare_megahertz(value, f"; the minimum is {part.core.minimum_clock / 1e6:.10g} MHz")
        return parse_clock(value, part)


def refuse_bare_megahertz(value: str, limit: str = "") -> None:
    """`50` is in hertz, and `50mhz` in millihertz."""
    if slip := re.fullmatch(r"([1-9][0-9]{0,2}(?:\.[0-9]+)?) ?(m|m[Hh]z)?", value.strip()):
        unit = "millihertz" if slip[2] else "Hz"
        raise InputError(
            f"{slip[1]} {unit} is too slow{limit}; did you mean {slip[1]} MHz? Write {slip[1]}MHz"
        )


def part_or_board(name: str) -> Part | BoardFile:
    """A part's name means the part, even if a file has that name."""
    try:
        return find_part(name)
    except InputError:
        path = Path(name)
        if path.suffix.lower() != ".toml" and len(path.parts) < 2 and not path.is_file():
            raise
    return load_board_file(path)
