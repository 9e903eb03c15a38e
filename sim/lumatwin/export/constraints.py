"""Timing constraints for a pad wrapper or a board's top, as SDC and as Vivado's XDC."""

from collections.abc import Iterable, Iterator

from lumatwin_model.time import NS

from .top import Member, Top


def _ports(names: Iterable[str]) -> str:
    return f"[get_ports {{{' '.join(names)}}}]"


def sdc(top: Top, module: str, clock: int) -> str:
    period = 1e9 / clock
    lines = [
        f"# For the top module {module}. In another, put in the names of your own ports.",
        f"create_clock -name clk -period {period:.3f} [get_ports clk]",
    ]
    timed: set[str] = set()
    for member in top.members:
        lines += _microwire(member, period)
        lines += _pin_to_pin(member, period)
        timed.update(_microwire_ports(member))
        for limit in member.delay_limits:
            timed.update(member.ports[pin] for pin in (*limit.inputs, *limit.outputs))

    lines += ["", "# The other pins are asynchronous, and have hundreds of nanoseconds to spare."]
    left = [port for port in top.ports if port.name not in timed]
    if inputs := [port.name for port in left if port.direction != "output"]:
        lines.append(f"set_false_path -from {_ports(inputs)}")
    if outputs := [port.name for port in left if port.direction != "input"]:
        lines.append(f"set_false_path -to {_ports(outputs)}")
    return "\n".join(lines) + "\n"


def xdc(top: Top, module: str, clock: int) -> str:
    lines = [sdc(top, module, clock)]
    for member in top.members:
        for scl in _microwire_ports(member)[:1]:
            lines += [
                f"# {scl} is slow enough to be a clock from any pin.",
                f"set_property CLOCK_DEDICATED_ROUTE FALSE [get_nets -quiet {scl}_IBUF]",
                "",
            ]
    lines.append("# Put in your board's pins and voltage.")
    for name in "clk", *(port.name for port in top.ports):
        lines.append(f"#set_property -dict {{PACKAGE_PIN ? IOSTANDARD LVCMOS33}} {_ports([name])}")
    return "\n".join(lines) + "\n"


def _microwire_ports(member: Member) -> list[str]:
    """SCL and DI, if the chip can be on MicroWire."""
    microwire = member.part.pinout.microwire
    if not microwire or member.on_bus:
        return []
    by_input = {pin.input: member.ports.get(pin.name) for pin in member.pins}
    scl, di = by_input[microwire.scl], by_input[microwire.di]
    return [scl, di] if scl and di else []


def _microwire(member: Member, period: float) -> Iterator[str]:
    if not (microwire := member.part.pinout.microwire) or not _microwire_ports(member):
        return
    (scl, di), name = _microwire_ports(member), f"{member.prefix}scl"
    times = {name: time / NS for name, time in microwire.minimum_times.items()}
    yield from [
        "",
        "# In MicroWire mode SCL is a clock. DI may come as late as its edge.",
        f"create_clock -name {name} -period {times['clock period']:g} {_ports([scl])}",
        f"set_input_delay -clock {name} -max {times['clock period']:g} {_ports([di])}",
        f"set_input_delay -clock {name} -min {times['data hold time']:g} {_ports([di])}",
        "",
        "# What crosses is synchronized, or steady for two cycles before it is used.",
    ]
    for source, sink in (name, "clk"), ("clk", name):
        crossing = f"-from [get_clocks {source}] -to [get_clocks {sink}]"
        yield from [f"set_max_delay {period:.3f} {crossing}", f"set_false_path -hold {crossing}"]


def _pin_to_pin(member: Member, period: float) -> Iterator[str]:
    for limit in member.delay_limits:
        longest = limit.longest / NS
        inputs = _ports(member.ports[pin] for pin in limit.inputs)
        outputs = _ports(member.ports[pin] for pin in limit.outputs)
        yield from ["", f"# The datasheet allows {longest:g} ns from pin to pin."]
        if limit.sampled:
            spare = (longest - period) / 2
            yield "# One cycle goes on sampling, and the way in and the way out share the rest."
            yield f"set_max_delay {spare:.3f} -from {inputs} -to [get_clocks clk]"
            yield f"set_max_delay {spare:.3f} -from [get_clocks clk] -to {outputs}"
        yield f"set_max_delay {longest:g} -from {inputs} -to {outputs}"
