from pathlib import Path

from lumatwin_tb.part import Part

from .files import replacing


def export(part: Part, clock: int, folder: Path) -> Path:
    """Write the part's Verilog, and return its path."""
    from lumatwin_hdl.chips.base import Top  # Amaranth takes a while to import.
    from lumatwin_hdl.verilog import convert

    heading = (
        f"// {part.name}: {part.summary}. Made by Lumatwin for clk = {clock / 1e6:.10g} MHz.\n//\n"
    )
    verilog = convert(Top(part.core(clock=clock)), part.module)
    path = folder / f"{part.module}.v"
    with replacing(path) as file:
        file.write(heading + verilog)
    return path
