"""Write the Verilog of chips or boards, with constraints, C headers and FuseSoC cores."""

import sys
from argparse import ArgumentParser, Namespace

from lumatwin_model.part import DEFAULT_CLOCK, Part

from ..boardfile import BoardFile
from ..errors import InputError
from ..export import board_files, board_top, exported_files, write_files
from .options import add_output, clock_option, part_or_board


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "parts", nargs="+", metavar="PART", help="see `lumatwin info`; or a board file"
    )
    parser.add_argument(
        "--clock", help="the frequency of clk (default: 12MHz, or the board file's)"
    )
    add_output(parser, "build")


def main(arguments: Namespace) -> int:
    subjects = {name: part_or_board(name) for name in arguments.parts}
    texts: dict[str, str] = {}
    writers: dict[str, str] = {}
    for name, subject in subjects.items():
        for file, text in _files(subject, arguments.clock).items():
            if texts.setdefault(file, text) != text:
                raise InputError(
                    f"{writers[file]} and {name} would each write a different {file}; "
                    "export them to separate folders"
                )
            writers[file] = name
    print(*write_files(texts, arguments.output), sep="\n")
    return 0


def _files(subject: Part | BoardFile, option: str | None) -> dict[str, str]:
    if isinstance(subject, Part):
        clock = DEFAULT_CLOCK if option is None else clock_option(option, subject)
        return exported_files(subject, clock)

    clocks = {c.clock if option is None else clock_option(option, c.part) for c in subject.chips}
    if len(clocks) > 1:
        print(
            f"note: the chips of {subject.path} have different clocks, and the top has one: "
            f"the fastest, {max(clocks) / 1e6:.10g} MHz. --clock chooses another",
            file=sys.stderr,
        )
    top = board_top(subject.path.stem, subject.chips, subject.settings)
    return board_files(top, max(clocks))
