"""The shared libraries of the `native` engine: one for the board, and one for each design."""

import ctypes
from collections.abc import Iterator, Sequence
from functools import cache
from importlib import metadata
from pathlib import Path

import lumatwin_hdl
import lumatwin_model.registers
from lumatwin_model.part import Part
from lumatwin_model.pinouts import Port

from ...errors import ToolError
from ...toolchain.cache import cached
from ...toolchain.compiler import Compiler
from ...toolchain.verilator import Verilator

_HERE = Path(__file__).parent
_FLAGS = (
    "-std=gnu++20",
    "-O3",
    "-shared",
    "-fPIC",
    "-fvisibility=hidden",
    "-Wl,-Bsymbolic",
)
_OPTIONS = "--flatten", "--no-timing", "--x-assign", "fast", "--x-initial", "fast"


def find_compiler() -> Compiler:
    try:
        return Compiler("the native engine")
    except ToolError as error:
        raise ToolError(f"{error}\nThe engine `model` needs no compiler.") from None


@cache
def board_library() -> ctypes.CDLL:
    def compile_in(folder: Path) -> None:
        units = sorted(set(_HERE.glob("*.cpp")) - {_HERE / "core.cpp"})
        find_compiler().run(folder, *_FLAGS, *units, "-o", "board.so")

    inputs = [*_sources(_HERE, "*.h", "*.cpp"), *_FLAGS]
    return ctypes.CDLL(str(cached("native-board", inputs, compile_in) / "board.so"))


@cache
def core_library(part: Part, clock: int) -> ctypes.CDLL:
    verilator = Verilator()

    def compile_in(folder: Path) -> None:
        from lumatwin_tb.harness import skipping_core

        module, verilog, parameters = skipping_core(part, clock)
        (folder / "ports.h").write_text("\n".join(_ports(part, parameters)))
        design = verilator.translate(folder, verilog, module, _OPTIONS, _HERE / "core.cpp")
        runtime = verilator.runtime("", "_threads")
        verilator.compile(folder, *_FLAGS, "-I.", f"-I{_HERE}", design, *runtime, "-o", "core.so")

    # The sources stand for the Verilog, which would take a second to make at every start.
    packages = lumatwin_hdl, lumatwin_model.registers
    inputs = [text for package in packages for text in _sources(Path(package.__path__[0]), "*.py")]
    inputs += _sources(_HERE, "core.*", "build.py")
    inputs += [*verilator.identity, metadata.version("amaranth")]
    inputs += [part.gateware, repr((part.pinout.inputs, part.pinout.outputs)), str(clock)]
    return ctypes.CDLL(str(cached(f"native-{part.module}", inputs, compile_in) / "core.so"))


def _sources(folder: Path, *patterns: str) -> list[str]:
    paths = sorted(path for pattern in patterns for path in folder.rglob(pattern))
    return [path.read_text(encoding="utf-8") for path in paths]


def offsets(ports: Sequence[Port]) -> Iterator[tuple[Port, int]]:
    """Where each port lies when they are packed into a word."""
    offset = 0
    for port in ports:
        yield port, offset
        offset += port.width


def _ports(part: Part, parameters: dict[str, int]) -> Iterator[str]:
    yield f"constexpr bool FALLING_EDGE = {part.core.uses_falling_edge:d};"
    yield "static void describe(Core& core) {"
    for name in "PERIOD", "REMAINDER", "DIVISOR", "CYCLES", "TICKS", "AFTER_TICK":
        yield f"    core.{name.lower()} = {parameters[name]};"
    yield "}"
    yield "static void set_tick(Vtop& top, bool tick) {"
    yield "    top.tick = tick;" if parameters["TICKS"] else ""
    yield "}"
    yield "static void set_inputs(Vtop& top, uint64_t inputs) {"
    for port, offset in offsets(part.pinout.inputs):
        yield f"    top.{port.name} = inputs >> {offset} & {(1 << port.width) - 1};"
    yield "}"
    yield "static uint64_t outputs(const Vtop& top) {"
    packed = (f"uint64_t(top.{port.name}) << {at}" for port, at in offsets(part.pinout.outputs))
    yield f"    return {' | '.join(packed)};"
    yield "}"
