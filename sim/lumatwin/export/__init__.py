"""`lumatwin export`: a chip's or a board's Verilog, and what goes with it into a project."""

import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from importlib import metadata
from pathlib import Path
from typing import Any

from lumatwin_model.part import DEFAULT_CLOCK, Chip, Part

from ..files import replacing
from ..parts import PARTS
from .board import board_verilog
from .constraints import sdc, xdc
from .header import header
from .pads import pads
from .top import Top


def export(part: Part, clock: int, folder: Path) -> list[Path]:
    """Write the part's files, all or none, and return their paths. The Verilog's comes first."""
    return write_files(exported_files(part, clock), folder)


def write_files(texts: Mapping[str, str], folder: Path) -> list[Path]:
    with ExitStack() as stack:
        for name, text in texts.items():
            stack.enter_context(replacing(folder / name)).write(text)
    return [folder / name for name in texts]


def exported_files(part: Part, clock: int) -> dict[str, str]:
    version, module = metadata.version("lumatwin"), part.module
    origin, top, wrapper = _origin(part.name, clock), Top.of_part(part), f"{module}_pads"
    texts = {
        f"{module}.v": _verilog(part, clock, origin),
        f"{module}_pads.v": f"// {origin}\n{pads(part, clock)}",
        f"{module}.sdc": f"# {origin}\n{sdc(top, wrapper, clock)}",
    }
    if part.registers:
        texts[f"{module}.h"] = f"/* {part.name}, made by Lumatwin {version}. */\n{header(part)}"
    sources = [name for name in texts if name.endswith(".v")]
    return texts | {
        f"{module}.core": _fusesoc_core(f"chips:{module}", origin, sources, wrapper),
        f"{module}.xdc": f"# {origin}\n{xdc(top, wrapper, clock)}",
    }


def board_top(name: str, chips: Sequence[Chip], designs: Mapping[str, Any]) -> Top:
    """The top for the board file with this stem. `designs` are by the names of the chips."""
    return Top.of_board(name, chips, designs, _is_a_parts_module)


def _is_a_parts_module(name: str) -> bool:
    """In any letter case, since some file systems tell none apart."""
    return any(
        re.search(rf"^module {name.lower()}\b", text, re.MULTILINE)
        for part in PARTS
        if name.lower().startswith(part.module)
        for text in exported_files(part, DEFAULT_CLOCK).values()
    )


def board_files(top: Top, clock: int) -> dict[str, str]:
    """The top's own files, with its Verilog first, and then those of each part in it."""
    name, origin = top.name, _origin(f"The top {top.name}", clock)
    texts: dict[str, str] = {}
    for part in top.parts:
        texts |= exported_files(part, clock)
    sources = [f"{name}.v", *(file for file in texts if file.endswith(".v"))]
    return {
        f"{name}.v": f"// {origin}\n{board_verilog(top)}",
        f"{name}.sdc": f"# {origin}\n{sdc(top, name, clock)}",
        f"{name}.core": _fusesoc_core(f"boards:{name}", origin, sources, name),
        f"{name}.xdc": f"# {origin}\n{xdc(top, name, clock)}",
    } | texts


def _origin(name: str, clock: int) -> str:
    version = metadata.version("lumatwin")
    return f"{name}, made by Lumatwin {version} for clk = {clock / 1e6:.10g} MHz."


def _verilog(part: Part, clock: int, origin: str) -> str:
    import lumatwin_hdl  # Amaranth takes a while to import.
    from lumatwin_hdl.verilog import convert

    top = getattr(lumatwin_hdl, part.name.replace("-", ""))(clock=clock)
    lines = [origin, "", "  input   clk"]
    for name, member in top.signature.members.items():
        direction = "input " if member.flow.name == "In" else "output"
        bits = f"[{width - 1}:0]" if (width := len(getattr(top, name))) > 1 else ""
        pins = [
            pin.name
            for pin in part.pinout.all_pins.values()
            if name in (str(signal).partition("[")[0] for signal in (pin.input, *pin.outputs))
        ]
        lines.append(f"  {direction}  {name + bits:<22}{' '.join(pins)}")
    lines += [
        "",
        "It starts from its initial values, and supply_ok low holds it in reset.",
        "",
    ]
    return "".join(f"// {line}".rstrip() + "\n" for line in lines) + convert(top, part.module)


def _fusesoc_core(name: str, origin: str, sources: Sequence[str], toplevel: str) -> str:
    return f"""\
CAPI=2:
name: lumatwin:{name}:{metadata.version("lumatwin")}
description: "{origin}"

filesets:
  rtl:
    files: [{", ".join(sources)}]
    file_type: verilogSource-2005

targets:
  default:
    filesets: [rtl]
    toplevel: "{toplevel}"
"""
