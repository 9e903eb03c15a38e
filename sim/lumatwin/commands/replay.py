"""Play a capture from a logic analyser, a simulator or the Linux kernel into a board."""

import sys
import textwrap
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from lumatwin_model.mismatch import Mismatch
from lumatwin_model.time import Time, from_seconds, to_seconds

from ..board import Board
from ..board.runtime import Runtime
from ..boardfile import load_board_file
from ..boardfile.quantity import parse_quantity
from ..engines import ENGINES
from ..errors import InputError, about, unknown
from ..findings import Findings
from ..record.summary import Summary, summary_tables
from ..replay.as_json import print_json
from ..replay.as_tables import listings
from ..replay.capture import Hints, Source, read_capture
from ..replay.capture.sampling import parse_rate
from ..replay.decoded import DecodedCapture
from ..replay.player import Player
from ..replay.verdict import Verdict, judge
from .display import print_findings, print_table, print_written, progress, progress_bar
from .options import add_board, add_recording


def add_arguments(parser: ArgumentParser) -> None:
    add_board(parser, default_engine="model")
    add = parser.add_argument
    add("capture", type=Path, metavar="CAPTURE", help="VCD, sigrok, CSV, a kernel log or i2cdump")
    add(
        "--map",
        action="append",
        default=[],
        metavar="PIN=CHANNEL",
        help="such as SCL=D0 or panel.STV=D3; with no channel, the pin is left out",
    )
    add("--rate", help="the sample rate, such as 4MHz")
    add("--address-bits", type=int, choices=(7, 8), help="of the addresses in a Saleae table")
    add(
        "--values",
        choices=("decimal", "hex", "ascii"),
        help="what bare digits are in a Saleae table",
    )
    add(
        "--threshold",
        help="the voltage between low and high in an oscilloscope's CSV, such as 1.2V",
    )
    add("--bus", help="the adapter's number in a log or a dump, or the analyser's name in Logic 2")
    add("--chip", help="the chip on the board that a table from i2cdump is of")
    add("--tail", default="1s", help="how long to watch after the capture (default: %(default)s)")
    add("--json", action="store_true", help="print one JSON object")
    add_recording(parser, default_output=None)


def main(arguments: Namespace) -> int:
    file, engine = load_board_file(arguments.board), arguments.engine or "model"
    if engine not in ENGINES:
        raise unknown("engine", engine, ENGINES)
    chips, tail = file.chips, _tail(arguments.tail)
    addresses = {a for chip in chips if chip.pinout.i2c for a in chip.pinout.i2c.addresses}
    hints = Hints(
        _rate(arguments.rate),
        arguments.address_bits,
        arguments.values,
        arguments.bus,
        addresses,
        chip=arguments.chip,
        threshold=_threshold(arguments.threshold),
    )

    with ExitStack() as stack:
        decoded = DecodedCapture(chips, file.settings, hints, stack)
        with about(arguments.capture):
            source = Source(arguments.capture)
            with progress_bar("reading", lambda: source.progress):
                decoded.read(read_capture(source, hints), arguments.map)

        with progress(lambda: f"building for {engine}"):
            runtime = Runtime(
                replace(file, mcu=None),  # The capture takes its place.
                engine,
                arguments.output,
                findings=(findings := Findings()),  # They are judged at the end.
                waves=arguments.waves,
                resolution=decoded.resolution,
            )
        player = Player(Board(runtime).port(), chips, decoded)
        circuits = [] if arguments.json else runtime.loop.circuits.values()
        summaries = [Summary(circuit) for circuit in circuits]
        try:
            verdict = _play(runtime, player, decoded, summaries, tail, hints, arguments)
        except Mismatch as mismatch:
            print(f"lumatwin: the gateware and its model disagree: {mismatch}", file=sys.stderr)
            return 1

        if arguments.json:
            print_json(decoded, player, findings, hints.notes, str(verdict))
        else:
            _print_results(decoded, player, summaries, findings, hints.notes)
            if runtime.recorder:
                print_written(runtime.recorder.paths)
            print(verdict if verdict.failed else f"{verdict}; {runtime.verdict()}")
        return int(verdict.failed)


class _Failed(AssertionError):
    """Tells the board's report that the replay has failed."""


def _play(
    runtime: Runtime,
    player: Player,
    decoded: DecodedCapture,
    summaries: list[Summary],
    tail: Time,
    hints: Hints,
    arguments: Namespace,
) -> Verdict:
    def judged() -> Verdict:
        return judge(
            decoded, player, runtime.findings, strict=arguments.strict, pedantic=arguments.pedantic
        )

    length = decoded.end - decoded.origin + tail + 1
    with ExitStack() as stack:
        stack.enter_context(progress_bar("replaying", lambda: runtime.timeline.now / length))
        for summary in summaries:
            stack.enter_context(summary.listening())
        stack.enter_context(runtime)
        player.run(tail)
        runtime.findings.warnings.merge(decoded.warnings, -decoded.origin)
        if decoded.messages and not player.played:
            hints.note("no I2C message is for a chip on this board; check the addresses")
        verdict = judged()
        if runtime.recorder:
            report = runtime.recorder.report
            report.outcome, report.remarks = verdict.reason, hints.notes
            report.checked = verdict.passed
            report.listings = list(listings(decoded, player))
        runtime.close(_Failed(verdict.reason) if verdict.failed else None)
    return judged()  # The board's last checks can add a warning.


def _rate(text: str | None) -> float | None:
    with about("--rate"):
        return None if text is None else parse_rate(text)


def _threshold(text: str | None) -> float | None:
    with about("--threshold"):
        return None if text is None else parse_quantity(text, "V")


def _tail(text: str) -> Time:
    with about("--tail"):
        if (seconds := parse_quantity(text, "s")) > 86_400:
            raise InputError(f"{text!r} is more than a day")
    return from_seconds(seconds)


def _print_results(
    decoded: DecodedCapture,
    player: Player,
    summaries: list[Summary],
    findings: Findings,
    notes: list[str],
) -> None:
    for note in notes:
        print(textwrap.fill(f"note: {note}", 100, subsequent_indent="  ", break_on_hyphens=False))
    print()
    for access in player.accesses:
        what = filter(None, (access.register, access.value, access.fields))
        print(f"{to_seconds(access.time):13.6f}  {access.chip:<10} {access.action:<5}", *what)
    for table in summary_tables(summaries):
        print()
        print_table(*table)
    print()
    print_findings(findings, sys.stdout, origin=decoded.origin)
    for found in player.differences:
        print(f"mismatch: at {found.place()}, {found.chip}: {found.describe()}")
