"""Amaranth's netlist as Verilog-2005 that people can review, and every simulator takes as it is.

Amaranth's own back end goes through Yosys, which gives each operator a numbered wire and each
signal many aliases, and forgets the names of states. Ours writes only the kinds of logic that the
chips use, and refuses the rest. A test proves that the two are equivalent.
"""

from amaranth import ClockDomain, Fragment, Module, Signal
from amaranth.hdl._ir import build_netlist
from amaranth.lib import wiring

from .modules import TopWriter

_OPENING = """\
// The chip's modules share this file, which has no delays and so no timescale.
// verilator lint_save
// verilator lint_off DECLFILENAME
// verilator lint_off TIMESCALEMOD
"""
_CLOSING = "// verilator lint_restore\n"


def _power_up(domain: ClockDomain) -> Module:
    """Reset the domain through its first clock edge.

    In Verilog-2005 a clock that starts high has an edge at time 0, before any logic has settled,
    and a flip-flop that took it would hold X.
    """
    m = Module()
    starting = Signal(init=1, reset_less=True)
    m.d.sync += starting.eq(0)
    m.d.comb += domain.rst.eq(starting)
    return m


def standalone(component: wiring.Component) -> tuple[Fragment, list[Signal]]:
    """The component with a clock of its own and no reset input, and its ports."""
    # A top whose core has no reset would spend logic on one that it does not need at power-up.
    reset_less = getattr(component, "reset_less", False)
    domain = ClockDomain("sync", async_reset=True, reset_less=reset_less)
    fragment = Fragment.get(component, None)
    fragment.add_domains(domain)
    if not reset_less:
        fragment.add_subfragment(Fragment.get(_power_up(domain), None), "power_up")
    return fragment, [domain.clk, *(port for _, _, port in component.signature.flatten(component))]


def convert(component: wiring.Component, name: str) -> str:
    """Verilog with the component's ports and `clk`, in modules whose names begin with `name`."""
    netlist = build_netlist(*standalone(component), name=name)
    members = component.signature.members.items()
    resting = {port: member.init or 0 for port, member in members if member.flow == wiring.In}
    top = TopWriter(netlist, resting, pulled_up=getattr(component, "pulled_up", ()))
    return "\n".join([_OPENING, *top.write_all(), _CLOSING])
