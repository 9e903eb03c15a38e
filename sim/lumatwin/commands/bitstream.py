"""Build a bitstream that stands in for a chip on an FPGA board."""

from argparse import ArgumentParser, Namespace

from lumatwin_model.time import NS

from ..export.fpga.bitstream import BOARDS, build_bitstream, find_board
from ..parts import find_part
from .display import print_table, print_written, progress
from .options import add_output


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("part", metavar="PART", help="see `lumatwin info`")
    parser.add_argument(
        "--board", default="icebreaker", help=f"{' or '.join(BOARDS)} (default: %(default)s)"
    )
    add_output(parser, "build")


def main(arguments: Namespace) -> int:
    part, board = find_part(arguments.part), find_board(arguments.board)
    with progress(
        lambda: f"building the {part.name}; the tools' first start takes a minute or two"
    ):
        built = build_bitstream(part, board, arguments.output)

    print_table((f"{part.name} pin", "Direction", "On the board"), built.wiring)
    print(f"\nLogic cells: {built.placement.cells} of {built.placement.available}")
    for clock, (achieved, needed) in built.placement.clocks.items():
        print(f"Fmax of {clock}: {achieved:.1f} MHz, and it needs {needed:.4g}")
    for limit in part.pinout.delay_limits:
        delay, allowed = built.placement.pin_to_pin(limit), limit.longest / NS
        side = "over" if delay > allowed else "within"
        print(f"{limit}: up to {delay:.0f} ns, {side} the datasheet's {allowed:g}")
    if built.path is None:
        print(f"FAIL: timing is not met; see {arguments.output / part.module}.log")
        return 1
    print_written([built.path])
    return 0
