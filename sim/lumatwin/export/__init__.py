"""`lumatwin export`: a chip's Verilog, and what goes with it into someone else's project."""

from contextlib import ExitStack
from importlib import metadata
from pathlib import Path

from lumatwin_model.part import Part

from ..files import replacing
from .constraints import constraints
from .header import header
from .pads import pads


def export(part: Part, clock: int, folder: Path) -> list[Path]:
    """Write the part's files, all or none, and return their paths. The Verilog's comes first."""
    texts = exported_files(part, clock)
    with ExitStack() as stack:
        for name, text in texts.items():
            stack.enter_context(replacing(folder / name)).write(text)
    return [folder / name for name in texts]


def exported_files(part: Part, clock: int) -> dict[str, str]:
    version, module = metadata.version("lumatwin"), part.module
    origin = f"{part.name}, made by Lumatwin {version} for clk = {clock / 1e6:.10g} MHz."
    texts = {
        f"{module}.v": _verilog(part, clock, origin),
        f"{module}_pads.v": f"// {origin}\n{pads(part, clock)}",
        f"{module}.sdc": f"# {origin}\n{constraints(part, clock)}",
    }
    if part.registers:
        texts[f"{module}.h"] = f"/* {part.name}, made by Lumatwin {version}. */\n{header(part)}"
    return texts | {f"{module}.core": _fusesoc_core(part, version, origin)}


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


def _fusesoc_core(part: Part, version: str, origin: str) -> str:
    module = part.module
    return f"""\
CAPI=2:
name: lumatwin:chips:{module}:{version}
description: "{origin}"

filesets:
  rtl:
    files: [{module}.v, {module}_pads.v]
    file_type: verilogSource-2005

targets:
  default:
    filesets: [rtl]
    toplevel: {module}_pads
"""
