"""Build a bitstream that stands in for a chip, or a whole board of them, on an FPGA board."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from lumatwin_model.part import Part
from lumatwin_model.pinouts import FAST_MODE
from lumatwin_model.time import NS

from ..boardfile.quantity import parse_quantity
from ..errors import InputError, about
from ..export import board_top
from ..export.fpga.bitstream import build_bitstream, plan_clock, start_hold
from ..export.fpga.boards import FpgaBoard, find_board, fpga_boards
from ..export.fpga.tools import Placement
from ..export.fpga.wiring import describe, wire
from ..export.top import Top
from .display import print_table, print_written, progress
from .options import add_output, part_or_board, refuse_bare_megahertz

if TYPE_CHECKING:
    from lumatwin_hdl.fpga import ClockPlan


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "part", nargs="?", metavar="PART", help="see `lumatwin info`; or a board file"
    )
    parser.add_argument(
        "--board", default="icebreaker", help="see --list-boards (default: %(default)s)"
    )
    parser.add_argument(
        "--pin",
        action="append",
        default=[],
        metavar="PIN=PLACE",
        help="put a pin at a place from --list-pins, or tie it `high` or `low`, or leave it `open`",
    )
    parser.add_argument("--leds", action="store_true", help="put LED pins on the board's own LEDs")
    parser.add_argument(
        "--oscillator", metavar="F", help="the board's clock, if you have set it to another"
    )
    parser.add_argument("--list-boards", action="store_true", help="list the FPGA boards")
    parser.add_argument("--list-pins", action="store_true", help="list the places on the board")
    add_output(parser, "build")


def main(arguments: Namespace) -> int:
    if arguments.list_boards:
        _list_boards()
        return 0
    if arguments.list_pins:
        _list_pins(find_board(arguments.board))
        return 0
    if arguments.part is None:
        raise InputError("give a PART or a board file; see `lumatwin bitstream --help`")

    subject, board = part_or_board(arguments.part), find_board(arguments.board)
    if isinstance(subject, Part):
        top, title = Top.of_part(subject), subject.name
    else:
        top = board_top(subject.path.stem, subject.chips, subject.settings)
        title = top.name
    wiring = wire(top, board, arguments.pin, leds=arguments.leds)
    clock = plan_clock(top, board, _oscillator(arguments.oscillator, board))
    with progress(lambda: f"building the {title}; the tools' first start takes a minute or two"):
        built = build_bitstream(wiring, board, clock, arguments.output)

    print_table((f"{title} pin", "Direction", "On the board"), (row[:3] for row in wiring.rows))
    _print_results(wiring.top, built.placement, clock)
    print(f"The chips' clk: {_describe_clock(clock, board)}")
    if built.path is None:
        print(f"FAIL: timing is not met; see {built.log}")
        return 1
    print(f"The wiring is also in {built.wiring_table}")
    if built.command:
        print(f"To program the board: {built.command}")
    else:
        print("The board has no programmer of its own; use an external one")
    print_written([built.path])
    return 0


def _oscillator(value: str | None, board: FpgaBoard) -> float | None:
    if value is None:
        return None
    with about("--oscillator"):
        if board.has_internal_oscillator:
            raise InputError(f"the {board.name} runs on the FPGA's own, which is fixed")
        refuse_bare_megahertz(value)
        if not 1e6 <= (frequency := parse_quantity(value, "Hz")) <= 200e6:
            raise InputError(f"{value!r} is not from 1 MHz to 200 MHz")
    return frequency


def _print_results(top: Top, placement: Placement, clock: "ClockPlan") -> None:
    def print_limit(subject: str, time: float, allowed: float) -> None:
        side = "over" if time > allowed else "within"
        print(f"{subject} {time:.0f} ns, {side} the datasheet's {allowed:g}")

    print(f"\nLogic cells: {placement.cells} of {placement.available}")
    for name, (achieved, needed) in placement.clocks.items():
        print(f"Fmax of {name}: {achieved:.1f} MHz, and it needs {needed:.4g}")
    for member in top.members:
        for limit in member.delay_limits:
            if (delay := placement.pin_to_pin(limit)) is not None:
                subject = f"{member.name}: {limit}: up to".removeprefix(": ")
                print_limit(subject, delay, limit.longest / NS)
    if (hold := start_hold(top)) and hold < FAST_MODE["START hold time"] / NS:
        print_limit("START: sure to be seen from", 2e9 / clock.frequency, hold)


def _describe_clock(clock: "ClockPlan", board: FpgaBoard) -> str:
    owner = "the FPGA's own" if board.has_internal_oscillator else "the board's"
    way = " through the PLL" if clock.factor > 1 else ", divided" if clock.halvings else ""
    spread = "; it is only within 10 %" * board.has_internal_oscillator
    source = f"{owner} {clock.oscillator / 1e6:.10g} MHz oscillator"
    return f"{clock.frequency / 1e6:.10g} MHz, from {source}{way}{spread}"


def _list_boards() -> None:
    rows = [
        (name, b.device, f"{b.oscillator / 1e6:g} MHz", len(b.free_sites), len(b.led_sites))
        for name, b in fpga_boards().items()
        if not b.obstacle
    ]
    print_table(("Board", "FPGA", "Oscillator", "Free pins", "LEDs"), rows)


def _list_pins(board: FpgaBoard) -> None:
    sites = [s for s in (*board.connector_sites, *board.led_sites) if s.pin not in board.clock_pins]
    print_table(("Place", "FPGA pin", "Is"), ((s.name, s.pin, describe(s)) for s in sites))
