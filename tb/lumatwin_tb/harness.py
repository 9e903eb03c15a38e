"""Writes the Verilog that puts chips on one bus and clocks them.

Each chip's core is clocked only when it has work (harness.v). A bench's harness also holds the
exported top. With the plusarg `+top` that runs on a free clock and drives the pins, and `diverged`
rises if the skipping core beside it differs in any cycle.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from lumatwin_hdl.chips.base import Top
from lumatwin_hdl.verilog import convert
from lumatwin_model.part import Chip, Part

from .layout import TOPLEVEL, wire
from .unknowns import blurred
from .wiring import (
    SAMPLED,
    board,
    concatenate,
    connect,
    declare_inputs,
    declare_port,
    instance,
    off_bus_while,
)


def top_verilog(part: Part, clock: int) -> str:
    return convert(Top(part.core(clock=clock)), part.module)


def harness(
    chips: Sequence[Chip], top: Callable[[Part, int], str] | None, *, netlists: bool = False
) -> str:
    """`top` makes the Verilog of each top, if there are to be any; perhaps as `netlists`."""
    designs = dict.fromkeys((chip.part, chip.clock) for chip in chips)
    cores = [skipping_core(part, clock).verilog for part, clock in designs]
    tops = [top(part, clock) for part, clock in designs if top]
    around = _board(chips, with_tops=top is not None, netlists=netlists)
    return "\n".join([_clock(), *cores, *tops, *around])


def harness_around(chip: Chip, top: str) -> str:
    """A bench's harness in which every test, long ones too, runs the one Verilog `top`.

    The skipping core is a copy of its outermost module, with `tick` in place of the timebase.
    """
    name = chip.part.module
    [module] = re.findall(rf"^module {name}\(.*?^endmodule", top, re.M | re.S)
    module = re.sub(r"(?<= |\()tick\b", "own_tick", module)
    module = re.sub(
        rf"{name}_timebase timebase \(.*?\.o\((.*?)\).*?\);",
        r"input tick; assign \1 = tick;",
        module,
        flags=re.S,
    )
    ports = "tick, " if chip.part.core.tick_rate else ""
    module = module.replace(f"{name}(", f"{skipping_core(chip.part, chip.clock).module}({ports}", 1)
    waiver = "// verilator lint_off PINMISSING"  # The harness takes `phase` from the top alone.
    top = top.replace("\nendmodule\n", f"\nendmodule\n{module}\n", 1)
    return "\n".join([_clock(), top, waiver, *_board([chip], with_tops=True)])


def _clock() -> str:
    return files(__package__).joinpath("harness.v").read_text(encoding="utf-8")


class SkippingCore(NamedTuple):
    module: str
    verilog: str
    #: Those of its clock in harness.v.
    parameters: dict[str, int]


@cache
def skipping_core(part: Part, clock: int) -> SkippingCore:
    core = part.core(clock=clock)
    period, ratio = Fraction(10**12, clock), Fraction(core.tick_rate or 0, clock)
    parameters = {
        "PERIOD": period.numerator // period.denominator,
        "REMAINDER": period.numerator % period.denominator,
        "DIVISOR": period.denominator,
        "CYCLES": ratio.denominator,
        "TICKS": ratio.numerator,
        "AFTER_TICK": core.cycles_after_tick,
        "AFTER_INPUT": core.cycles_after_input,
    }
    module = f"{part.module}_{clock}hz"
    return SkippingCore(module, convert(core, module), parameters)


def _board(chips: Sequence[Chip], *, with_tops: bool, netlists: bool = False) -> Iterator[str]:
    body = ["  reg free = 0;", '  initial free = $test$plusargs("top") != 0;']
    for index, chip in enumerate(chips):
        body += _chip(index, chip, with_tops, netlists)
    return board(TOPLEVEL, chips, body)


def _chip(index: int, chip: Chip, with_top: bool, is_netlist: bool) -> Iterator[str]:
    name, pinout = f"chip{index}", chip.pinout
    yield from declare_inputs(index, chip)
    for port in pinout.outputs:
        net = wire(index, port)
        yield declare_port(index, port, "_core", "_top")
        yield f"  assign {net} = free ? {net}_top : {net}_core;"

    # What each input sees: the bus, or the outside world's level less the chip's own pull.
    levels = {
        pin.input: f"{name}_{pin.input} & ~{name}_{pin.sink}" for pin in pinout.pins if pin.sink
    }
    if i2c := pinout.i2c:
        for signal, line in (i2c.scl.input, "scl"), (i2c.sda.input, "sda"):
            levels[signal] = f"{off_bus_while(index, chip)} ? {name}_{signal} : {line}"
    inputs = {
        port.name: concatenate([levels.get(bit, f"{name}_{bit}") for bit, _, _ in port.signals()])
        for port in pinout.inputs
    }

    design = skipping_core(chip.part, chip.clock)
    clocks = {port: f"{name}_{port}" for port in ("top_clk", "core_clk", "tick")}
    width = sum(port.width for port in pinout.inputs)
    parameters = {key: f"64'd{value}" for key, value in design.parameters.items()}
    yield f"  wire {', '.join(clocks.values())};"
    yield instance(
        f"lumatwin_clock #({connect({**parameters, 'WIDTH': str(width)})}) {name}_clock",
        {"free": "free", "inputs": concatenate(list(inputs.values())), **clocks},
    )

    exact = inputs
    if with_top:
        lines, inputs = blurred(name, chip, inputs)
        yield from lines

    core = {port.name: f"{wire(index, port)}_core" for port in pinout.outputs}
    top = {port.name: f"{wire(index, port)}_top" for port in pinout.outputs}
    tick = {"tick": clocks["tick"]} if chip.part.core.tick_rate else {}
    yield instance(
        f"{design.module} {name}_core",
        {"clk": clocks["core_clk"], **tick, **inputs, **core},
    )
    if with_top:
        yield f"  wire [1:0] {name}_phase {SAMPLED};"
        pump = {"phase": f"{name}_phase"} if chip.part.core.pump_rate else {}
        given = exact if is_netlist else inputs  # A netlist has lost what keeps x and z out.
        yield instance(
            f"{chip.part.module} {name}", {"clk": clocks["top_clk"], **given, **top, **pump}
        )
    differ = f"{concatenate(list(core.values()))} !== {concatenate(list(top.values()))}"
    yield f"  assign diverged[{index}] = free && {differ};"
