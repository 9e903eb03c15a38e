"""List the parts and the tools that were found, or one part's pins and registers."""

from argparse import ArgumentParser, Namespace

from lumatwin_model.part import Part

from ..boardfile import describe_addresses
from ..engines import SIMULATORS
from ..errors import ToolError
from ..export.header import REGISTER_HEADINGS, register_rows
from ..parts import PARTS, find_part
from ..toolchain import find_simulator
from ..toolchain.cache import cache_folder
from ..toolchain.simulation import libpython
from .display import print_table


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("part", metavar="PART", nargs="?")


def main(arguments: Namespace) -> int:
    if arguments.part is not None:
        _describe(find_part(arguments.part))
        return 0
    print_table(("Part", "I2C address", ""), ((p.name, _addresses(p), p.summary) for p in PARTS))
    print()
    print_table(
        ("Engine", "Runs on"), [("model", "Python"), _native(), *map(_simulator, SIMULATORS)]
    )
    print(f"\nBuilds are cached in {cache_folder()}")
    return 0


def _native() -> tuple[str, str]:
    try:
        return "native", find_simulator("verilator").version
    except ToolError as error:
        return "native", f"missing: {error}"


def _simulator(name: str) -> tuple[str, str]:
    try:
        libpython()
        return name, find_simulator(name).version
    except ToolError as error:
        return name, f"missing: {error}"


def _addresses(part: Part) -> str:
    return describe_addresses(part.pinout.i2c.addresses) if part.pinout.i2c else ""


def _describe(part: Part) -> None:
    address = f" at {_addresses(part)}" if part.pinout.i2c else ""
    print(f"{part.name}: {part.summary}{address}. Verilog module {part.module}.\n")
    print_table(
        ("Pin", "Verilog input", "Verilog output"),
        (
            (pin.name, pin.input or "", " ".join(pin.outputs))
            for pin in part.pinout.all_pins.values()
        ),
    )
    if part.registers:
        print()
        print_table(REGISTER_HEADINGS, register_rows(part))
