"""The Verilog under proof."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from lumatwin_hdl.chips.base import Core, Top
from lumatwin_hdl.verilog import convert
from lumatwin_model.part import DEFAULT_CLOCK, Part

MODULE = "chip"

_MODULE = re.compile(r"^module (\w+)(.*?)^endmodule", re.M | re.S)
_DECLARATION = re.compile(
    r"^  (?:\(\*.*\*\) )?(?:output )?(reg|wire|input|output) (?:\[(\d+):0\] )?\\?([^\s;]+)", re.M
)
_INSTANCE = re.compile(r"^  (\w+) (\w+) \($", re.M)


class Design(NamedTuple):
    verilog: str
    core: Core
    #: The members of its signature, which are all ports but `clk`.
    ports: dict[str, Any]
    #: Every signal in the Verilog, by its hierarchical name.
    widths: dict[str, int]
    flip_flops: list[str]


@cache
def design_of(part: Part, top: bool) -> Design:
    core = part.core(clock=DEFAULT_CLOCK)
    component = Top(core) if top else core
    verilog = convert(component, MODULE)
    modules = dict(_MODULE.findall(verilog))
    declared = list(_declarations(modules, MODULE, ""))
    return Design(
        verilog,
        core,
        ports=dict(component.signature.members),
        widths={name: width for _, name, width in declared},
        flip_flops=[name for kind, name, _ in declared if kind == "reg"],
    )


def _declarations(
    modules: dict[str, str], module: str, path: str
) -> Iterator[tuple[str, str, int]]:
    for kind, msb, name in _DECLARATION.findall(modules[module]):
        yield kind, path + name, int(msb or 0) + 1
    for kind, name in _INSTANCE.findall(modules[module]):
        yield from _declarations(modules, kind, f"{path}{name}.")
