"""Timing constraints, for a design whose top is the pad wrapper."""

from collections.abc import Iterable

from lumatwin_model.part import Part
from lumatwin_model.time import NS


def _ports(names: Iterable[str]) -> str:
    return f"[get_ports {{{' '.join(names)}}}]"


def constraints(part: Part, clock: int) -> str:
    pinout, period = part.pinout, 1e9 / clock
    pins = pinout.all_pins.values()
    lines = [
        f"# For the top module {part.module}_pads. In another, put in the names of your own ports.",
        f"create_clock -name clk -period {period:.3f} [get_ports clk]",
    ]
    timed = set()

    if microwire := pinout.microwire:
        by_input = {pin.input: pin.name for pin in pins}
        scl, di = by_input[microwire.scl], by_input[microwire.di]
        times = {name: time / NS for name, time in microwire.minimum_times.items()}
        timed |= {scl, di}
        lines += [
            "",
            "# In MicroWire mode SCL is a clock. DI may come as late as its edge.",
            f"create_clock -name scl -period {times['clock period']:g} {_ports([scl])}",
            f"set_input_delay -clock scl -max {times['clock period']:g} {_ports([di])}",
            f"set_input_delay -clock scl -min {times['data hold time']:g} {_ports([di])}",
            "",
            "# What crosses is synchronized, or steady for two cycles before it is used.",
        ]
        for source, sink in ("scl", "clk"), ("clk", "scl"):
            crossing = f"-from [get_clocks {source}] -to [get_clocks {sink}]"
            lines += [f"set_max_delay {period:.3f} {crossing}", f"set_false_path -hold {crossing}"]

    for limit in pinout.delay_limits:
        timed |= {*limit.inputs, *limit.outputs}
        lines += ["", f"# The datasheet allows {limit.longest / NS:g} ns from pin to pin."]
        inputs, outputs, longest = _ports(limit.inputs), _ports(limit.outputs), limit.longest / NS
        if limit.sampled:
            spare = (longest - period) / 2
            lines += [
                "# One cycle goes on sampling, and the way in and the way out share the rest.",
                f"set_max_delay {spare:.3f} -from {inputs} -to [get_clocks clk]",
                f"set_max_delay {spare:.3f} -from [get_clocks clk] -to {outputs}",
            ]
        lines.append(f"set_max_delay {longest:g} -from {inputs} -to {outputs}")

    lines += ["", "# The other pins are asynchronous, and have hundreds of nanoseconds to spare."]
    if inputs_left := [pin.name for pin in pins if pin.input and pin.name not in timed]:
        lines.append(f"set_false_path -from {_ports(inputs_left)}")
    if outputs_left := [pin.name for pin in pins if pin.outputs and pin.name not in timed]:
        lines.append(f"set_false_path -to {_ports(outputs_left)}")
    return "\n".join(lines) + "\n"
