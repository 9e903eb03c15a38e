"""The Verilog that every harness has: the bus, the chips' inputs, and the `watched` vector."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from lumatwin_model.part import Chip
from lumatwin_model.pinouts import Port

from .layout import watched_ports, wire

_DRIVEN = "/*verilator public_flat_rw*/"
SAMPLED = "/*verilator public_flat_rd*/"


def board(name: str, chips: Sequence[Chip], body: Iterable[str]) -> Iterator[str]:
    """`body` declares the chips' ports, and drives their outputs and `diverged`."""
    yield f"module {name};"
    yield f"  reg scl_o {_DRIVEN} = 1;"
    yield f"  reg sda_o {_DRIVEN} = 1;"
    yield f"  wire scl {SAMPLED};"
    yield f"  wire sda {SAMPLED};"
    yield f"  wire [{len(chips) - 1}:0] diverged;"
    yield from body

    scl, sda = ["scl_o"], ["sda_o"]
    for index, chip in enumerate(chips):
        if i2c := chip.pinout.i2c:
            off_bus = f"{off_bus_while(index, chip)} | chip{index}"
            scl.append(f"({off_bus}_{i2c.scl.input})")
            sda.append(f"({off_bus}_{i2c.sda.input} & ~chip{index}_{i2c.sda.sink})")
    yield f"  assign scl = {' & '.join(scl)};"
    yield f"  assign sda = {' & '.join(sda)};"

    ports = [(wire(index, port), port.width) for index, _, port in watched_ports(chips)]
    yield f"  wire [{sum(width for _, width in ports) + 2}:0] watched {SAMPLED};"
    yield f"  assign watched = {concatenate(['scl', 'sda', '|diverged', *dict(ports)])};"
    yield "`ifdef __ICARUS__"
    yield '  initial if ($test$plusargs("waves")) begin $dumpfile("waves.vcd"); $dumpvars; end'
    yield "`endif"
    yield "endmodule"


def declare_inputs(index: int, chip: Chip) -> Iterator[str]:
    for port in chip.pinout.inputs:
        yield f"  reg {_range(port)}{wire(index, port)} {_DRIVEN} = {port.default};"


def declare_port(index: int, port: Port, *suffixes: str) -> str:
    return f"  wire {_range(port)}{', '.join(wire(index, port) + end for end in ('', *suffixes))};"


def off_bus_while(index: int, chip: Chip) -> str:
    """Whether the chip's I2C pins have wires of their own, for MicroWire."""
    microwire = chip.pinout.microwire
    return f"chip{index}_{microwire.select}" if microwire else "1'b0"


def _range(port: Port) -> str:
    return f"[{port.width - 1}:0] " if port.width > 1 else ""


def concatenate(lowest_first: Sequence[str]) -> str:
    return f"{{{', '.join(reversed(lowest_first))}}}"


def connect(connections: Mapping[str, str]) -> str:
    return ", ".join(f".{port}({net})" for port, net in connections.items())


def instance(head: str, connections: Mapping[str, str]) -> str:
    return f"  {head} ({connect(connections)});"
