"""A Verilog module with pins of its own, on the headers of a development board."""

from collections.abc import Mapping, Sequence
from typing import Any

from amaranth import Elaboratable, Instance, Module
from amaranth.build import Attrs, Pins, Platform, Resource
from amaranth.lib import io

_KINDS = {"input": "i", "output": "o", "inout": "io"}


class BoardTop(Elaboratable):
    """`sites` gives each port's direction, its connector and its pin there.

    The module's own tristates become the FPGA's pads, and its `clk` is the board's oscillator.
    """

    def __init__(
        self, module: str, sites: Mapping[str, Sequence[Any]], attributes: Mapping[str, str]
    ) -> None:
        self._module, self._sites, self._attributes = module, sites, attributes

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        m.submodules.clock = clock = io.Buffer("i", platform.request(platform.default_clk, dir="-"))
        ports = [("i", "clk", clock.i)]
        for name, (direction, connector, pin) in self._sites.items():
            resource = Resource(name, 0, Pins(pin, conn=connector), Attrs(**self._attributes))
            platform.add_resources([resource])
            ports.append((_KINDS[direction], name, platform.request(name, dir="-").io))
        m.submodules.chip = Instance(self._module, *ports)
        return m
