"""Runs the sign-off, and prints the table of docs/verification.md."""

import sys
import time
from argparse import ArgumentParser, Namespace
from collections import defaultdict
from pathlib import Path

from lumatwin.errors import InputError, ToolError, unknown
from lumatwin.parts import CHIPS, find_part
from lumatwin.verify import DEFAULT_SEED
from lumatwin_model.part import Part

from .stages import STAGES, TRANSFERS, Options

ROOT = Path(__file__).parents[2]


def sign_off(arguments: Namespace) -> int:
    for stage in arguments.stages:
        if stage not in STAGES:
            raise unknown("stage", stage, STAGES)
    if arguments.seed < 0 or arguments.transfers < 1:
        raise InputError("--seed must be at least 0, and --transfers at least 1")
    parts = [find_part(name) for name in arguments.part] or CHIPS
    options = Options(
        tests=ROOT / "tests",
        output=ROOT / "build" / "signoff",
        seed=arguments.seed,
        transfers=arguments.transfers,
    )

    rows, faults = defaultdict[str, dict[Part, str]](dict), 0
    for stage in arguments.stages or STAGES:
        for part in parts:
            print(f"{stage}, {part.name} ...", end=" ", file=sys.stderr, flush=True)
            started = time.monotonic()
            findings = STAGES[stage](part, options)
            print(
                f"{time.monotonic() - started:.0f} s", *findings.faults, sep="\n  ", file=sys.stderr
            )
            faults += len(findings.faults)
            for row, cell in findings.cells.items():
                rows[row][part] = cell

    print(f"\n| Seed {options.seed} |", *(f"{part.family.upper()} |" for part in parts))
    print("|---" * (len(parts) + 1) + "|")
    for row, cells in rows.items():
        print(f"| {row} |", *(f"{cells.get(part, '')} |".lstrip() for part in parts))
    print(f"\nNot signed off: {faults} faults, listed above." if faults else "\nNo faults.")
    return 1 if faults else 0


def main() -> int:
    parser = ArgumentParser(prog="signoff", description=__doc__)
    parser.add_argument("stages", nargs="*", metavar="STAGE", help=f"of {', '.join(STAGES)}")
    parser.add_argument("--part", action="append", default=[], help="may be repeated")
    parser.add_argument("--seed", type=int, default=DEFAULT_SEED, help="the first seed")
    parser.add_argument("--transfers", type=int, default=TRANSFERS, help="in each chip's soak")
    try:
        return sign_off(parser.parse_args())
    except (InputError, ToolError, AssertionError) as error:
        print(f"\nsignoff: {error}", file=sys.stderr)
        return 1 if isinstance(error, AssertionError) else 2


if __name__ == "__main__":
    sys.exit(main())
