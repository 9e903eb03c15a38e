"""Writes the Verilog that clocks a clone and watches its pins. It holds no gateware of ours."""

from collections.abc import Iterator
from fractions import Fraction

from lumatwin_model.pinouts import Pin
from lumatwin_model.time import PS

from ..wiring import board, declare_inputs, declare_port, instance, off_bus_while
from .clone import DRIVEN_HIGH, UNKNOWN, Clone


def free_name(verilog: str) -> str:
    """A name for the harness that no module in the Verilog has or begins with."""
    name = "lumatwin_harness"
    while name in verilog:
        name += "0"
    return name


def harness(clone: Clone, top: str, name: str) -> str:
    """It goes after the clone's own Verilog, whose outermost module is `top`."""
    lines = ["", "`resetall", "`timescale 1ps / 1ps", *_socket(clone, top, name)]
    return "\n".join([*lines, *board(name, [clone], _body(clone, name)), ""])


def _socket(clone: Clone, top: str, name: str) -> Iterator[str]:
    """Tells what the clone itself does to each pin, even while the outside pulls that pin low.

    Icarus shows that by strength. Verilator has no strengths, but in a module of its own a port
    that is low equals z unless something inside drives it.
    """
    pins = clone.pinout.all_pins
    outputs = [pin.name for pin in pins.values() if pin.outputs]
    ports = ["input clk", *(f"{'inout' if pin in outputs else 'input'} {pin}" for pin in pins)]
    ports += [f"output {pin}_low, {pin}_high" for pin in outputs]
    yield f"module {name}_socket({', '.join(ports)});"
    yield instance(f"\\{top} dut", {port: port for port in ("clk", *pins)})
    yield "`ifdef VERILATOR"
    for pin in outputs:
        yield f"  assign {pin}_low = !{pin} && {pin} !== 1'bz, {pin}_high = {pin};"
    yield "`else"
    for pin in outputs:
        yield f"  wire {pin}_up, {pin}_down; pullup ({pin}_up); pulldown ({pin}_down);"
        yield f"  nmos ({pin}_up, {pin}, 1'b1), ({pin}_down, {pin}, 1'b1);"
        yield f"  assign {pin}_low = {pin}_up === 1'b0, {pin}_high = {pin}_down === 1'b1;"
    yield "`endif"
    yield "endmodule"


def _body(clone: Clone, name: str) -> Iterator[str]:
    yield from declare_inputs(0, clone)
    yield from (declare_port(0, port) for port in clone.pinout.outputs)
    yield "  assign diverged = 0;"

    # The edges are those of harness.v: at odd times, and with no drift.
    period = Fraction(10**12, clone.clock)
    whole, remainder = divmod(period.numerator, period.denominator)
    edge = f"(cycle * 64'd{whole} + cycle * 64'd{remainder} / 64'd{period.denominator}) | 64'd1"
    yield f"""\
  reg clk;
  initial #1 clk = 0;  // From x that is a falling edge, which at time 0 would race initial values.
  reg [63:0] cycle = 0;
  initial forever begin
    cycle = cycle + 1;
    #(({edge}) - $time) clk = 1;
    #{whole // 2} clk = 0;
  end
  reg started = 0;
  initial #{clone.part.latency // PS} started = 1;"""

    levels, connections = _outside_levels(clone), {"clk": "clk"}
    for bit, pin in enumerate(clone.pinout.all_pins.values()):
        yield from _pin(bit, pin, levels.get(pin.input or ""))
        ports = [pin.name, *[f"{pin.name}_low", f"{pin.name}_high"] * bool(pin.outputs)]
        connections |= {port: port for port in ports}
    yield instance(f"{name}_socket socket", connections)


def _outside_levels(clone: Clone) -> dict[str, str]:
    """What each input would be if the clone pulled no pin low."""
    levels = {signal: f"chip0_{signal}" for signal in clone.initial_inputs}
    if i2c := clone.pinout.i2c:
        for signal, line in (str(i2c.scl.input), "scl_o"), (str(i2c.sda.input), "sda_o"):
            levels[signal] += f" & ({off_bus_while(0, clone)} | {line})"
    return levels


def _pin(bit: int, pin: Pin, outside: str | None) -> Iterator[str]:
    """Until `started`, a flip-flop that waits for its first clock may leave its pin at x."""
    name, low, high = pin.name, f"{pin.name}_low", f"{pin.name}_high"
    yield f"  wire {name};"
    if not pin.outputs:
        yield f"  assign {name} = {outside}, chip0_{UNKNOWN}[{bit}] = 0;"
        yield f"  assign chip0_{DRIVEN_HIGH}[{bit}] = 0;"
        return

    yield f"  wire {low}, {high};"
    pushes = f"started && {high}" if pin.sink and not pin.source else "0"
    yield "`ifdef VERILATOR"
    if outside:
        yield f"  pullup ({name}); assign {name} = ({outside}) ? 1'bz : 1'b0;"
    yield f"  assign chip0_{UNKNOWN}[{bit}] = 0;"
    yield f"  assign chip0_{DRIVEN_HIGH}[{bit}] = {pushes} && !({outside or 0});"
    yield "`else"
    if outside:
        yield f"  assign (weak0, weak1) {name} = {outside};"
    yield f"  assign chip0_{UNKNOWN}[{bit}] = started && {name} === 1'bx;"
    yield f"  assign chip0_{DRIVEN_HIGH}[{bit}] = {pushes};"
    yield "`endif"
    for signal, level in (pin.sink, low), (pin.source, high), (pin.enable, f"{low} | {high}"):
        if signal:
            yield f"  assign chip0_{signal} = {level};"
