"""The `lumatwin` command. Exit status 0: all well; 1: a check failed; 2: bad input or no tool."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module, metadata
from typing import NoReturn

from ..errors import InputError, ToolError

#: Each is a module here, with `add_arguments(parser)` and `main(arguments)`.
COMMANDS = "run", "exec", "replay", "sweep", "verify", "export", "bitstream", "info"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}\nSee `{self.prog} --help`.\n")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(prog="lumatwin", description="Digital twins of TI lighting and display chips.")
    parser.add_argument("--version", action="version", version=metadata.version("lumatwin"))
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    # Only the command that was asked for is loaded, so that it starts sooner.
    for name in argv[:1] if argv and argv[0] in COMMANDS else COMMANDS:
        module = import_module(f".{name}", __package__)
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        command.set_defaults(main=module.main)
        module.add_arguments(command)
    return parser.parse_args(argv)


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parse(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # An ASCII terminal has no µ.

    try:
        status: int = arguments.main(arguments)
        sys.stdout.flush()
    except (InputError, ToolError) as error:
        print(f"lumatwin: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("lumatwin: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # As in `lumatwin info | head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        print(f"lumatwin: {error}", file=sys.stderr)
        return 2
    return status
