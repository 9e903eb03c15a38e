"""Write a chip's Verilog, with a pad wrapper, constraints, a C header and a FuseSoC core."""

from argparse import ArgumentParser, Namespace

from ..export import export
from ..parts import find_part
from .options import add_clock, add_output, clock_option


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("part", metavar="PART", help="see `lumatwin info`")
    add_clock(parser)
    add_output(parser, "build")


def main(arguments: Namespace) -> int:
    part = find_part(arguments.part)
    print(*export(part, clock_option(arguments.clock, part), arguments.output), sep="\n")
    return 0
