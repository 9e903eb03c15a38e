"""Pieces of Verilog that the wrappers and a board's top both have."""

from collections.abc import Iterable

from lumatwin_model.pinouts import Port


def bit_range(port: Port) -> str:
    return f"[{port.width - 1}:0] " if port.width > 1 else ""


def listed(items: Iterable[str], indent: str = "") -> str:
    return "(\n" + ",\n".join(f"{indent}    {item}" for item in items) + f"\n{indent})"
