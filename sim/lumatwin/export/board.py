"""The Verilog of a top module that holds several chips."""

from collections.abc import Iterator

from lumatwin_model.pinouts import Pin, Port

from .syntax import bit_range, listed
from .top import SDA, Member, Top, Use

_LEVELS = {Use.LOW: "1'b0", Use.HIGH: "1'b1"}


def board_verilog(top: Top) -> str:
    parameters = [
        f"parameter {bit_range(port)}{member.prefix}{port.name.upper()} = "
        f"{member.codes.get(port.name, port.default)}"
        for member in top.members
        for port in member.part.pinout.inputs
        if port.code
    ]
    parameters.append("parameter CHECKS = 1")
    ports = ["input clk", *(f"{port.direction} {port.name}" for port in top.ports)]
    lines = [
        "// The chips at their pins, powered and cool. Open-drain pins need pull-ups.",
        "// verilator lint_save",
        "// verilator lint_off TIMESCALEMOD",
        "// Outputs for the analog side, and those of pins that are left open, lead nowhere.",
        "// verilator lint_off PINCONNECTEMPTY",
        "// verilator lint_off UNUSEDSIGNAL",
        "// CHECKS is for the pad wrappers, and there may be none.",
        "// verilator lint_off UNUSEDPARAM",
        f"module {top.name} #{listed(parameters)} {listed(ports)};",
    ]

    # A wrapper has pads of its own, so it can neither share SDA nor drive an LED both ways.
    is_shared = sum(member.on_bus for member in top.members) > 1
    sda_sinks = []
    for member in top.members:
        title = f"{member.name!a}: " if member.name else ""
        lines.append(f"    // {title}{member.part.name}")
        has_own_leds = any(member.is_led(pin) and pin.name in member.uses for pin in member.pins)
        if (is_shared and member.on_bus) or has_own_leds:
            lines += _bare(member)
            if member.on_bus and (i2c := member.part.pinout.i2c):
                sda_sinks.append(f"{member.prefix}{i2c.sda.sink}")
        else:
            lines.append(_wrapped(member))
        lines.append("")

    if sda_sinks:
        lines += [
            "    // One pad for all, which any chip pulls low and every chip reads.",
            f"    assign {SDA} = {' | '.join(sda_sinks)} ? 1'b0 : 1'bz;",
        ]
    return "\n".join(lines).rstrip() + "\nendmodule\n// verilator lint_restore\n"


def _wrapped(member: Member) -> str:
    codes = (port.name.upper() for port in member.part.pinout.inputs if port.code)
    parameters = [f".{code}({member.prefix}{code})" for code in codes]
    parameters += [f".DLY_US(64'd{member.delay_us})"] * bool(member.delay_us)
    overrides = f"#({', '.join([*parameters, '.CHECKS(CHECKS)'])}) "
    nets = {pin: _LEVELS.get(use, "") for pin, use in member.uses.items()} | member.ports
    connections = [".clk(clk)", *(f".{pin.name}({nets[pin.name]})" for pin in member.pins)]
    instance = f"{member.prefix}chip {listed(connections, '    ')}"
    return f"    {member.part.module}_pads {overrides}{instance};"


def _bare(member: Member) -> Iterator[str]:
    part, prefix = member.part, member.prefix
    driving = {signal.partition("[")[0] for pin in member.pins for signal in pin.outputs}
    wires = {port.name: prefix + port.name for port in part.pinout.outputs if port.name in driving}
    for port in part.pinout.outputs:
        if port.name in wires:
            yield f"    wire {bit_range(port)}{wires[port.name]};"

    connections = [
        ".clk(clk)",
        *(f".{port.name}({_input(member, port)})" for port in part.pinout.inputs),
        *(f".{port.name}({wires.get(port.name, '')})" for port in part.pinout.outputs),
        *[".phase()"] * bool(part.core.pump_rate),
    ]
    yield f"    {part.module} {prefix}chip {listed(connections, '    ')};"

    for pin in member.pins:
        name = member.ports.get(pin.name)
        if name and pin.outputs and not (member.on_bus and name == SDA):
            yield f"    assign {name} = {_drive(pin, prefix, member.uses.get(pin.name))};"


def _input(member: Member, port: Port) -> str:
    """Pins, a parameter, or a comparator that is tied to its healthy value."""
    if port.code:
        return member.prefix + port.name.upper()
    readers = {pin.input: pin for pin in member.pins}
    levels = [_level(member, readers[name]) for name, _, _ in port.signals() if name in readers]
    if not levels:
        return f"{port.width}'d{port.default}"
    return levels[0] if len(levels) == 1 else f"{{{', '.join(reversed(levels))}}}"


def _level(member: Member, pin: Pin) -> str:
    if pin.name not in member.uses:
        return member.ports[pin.name]
    # An LED pin with no pad of its own reads as if its LED pulled it up.
    return _LEVELS.get(member.uses[pin.name], f"~{member.prefix}{pin.sink}")


def _drive(pin: Pin, prefix: str, use: Use | None) -> str:
    signal = prefix + pin.outputs[0]
    if use:
        return signal if use is Use.LIT_HIGH else f"~{signal}"
    if pin.enable:
        return f"{prefix}{pin.enable} ? {signal} : 1'bz"
    return signal if pin.source else f"{signal} ? 1'b0 : 1'bz"
