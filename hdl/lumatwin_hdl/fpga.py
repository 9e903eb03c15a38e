"""A Verilog module with pins of its own on a development board, and the making of its clock."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from amaranth import ClockDomain, Const, Elaboratable, Instance, Module, Signal, Value
from amaranth.build import Attrs, Pins, Platform, Resource
from amaranth.lib import io

_KINDS = {"input": "i", "output": "o", "inout": "io"}
#: Every chip reaches this on the slowest FPGA, with room to spare.
_FASTEST = 30e6
#: What the PLL aims at. Halved, it is `clk`.
_PLL_OUTPUT = 48e6
_SLOWEST_PLL_INPUT = {"iCE40": 10e6, "ecp5": 8e6}
_WITHOUT_PLL = {("iCE40HX1K", "VQ100"), ("iCE40LP1K", "CM36")}


@dataclass(frozen=True)
class ClockPlan:
    """`clk` is the oscillator, times the PLL's factor, halved some number of times."""

    oscillator: float
    factor: int = 1
    halvings: int = 0

    @classmethod
    def choose(cls, platform: Platform, oscillator: float, wanted: float) -> "ClockPlan":
        """A `clk` above `wanted` if the FPGA can make one, and one that the logic can follow."""
        has_pll = (platform.device, platform.package) not in _WITHOUT_PLL
        if has_pll and _SLOWEST_PLL_INPUT[platform.family] <= oscillator <= wanted:
            return cls(oscillator, round(_PLL_OUTPUT / oscillator), halvings=1)
        halvings = 0
        while (clock := oscillator / 2**halvings) > _FASTEST and clock / 2 > wanted:
            halvings += 1
        return cls(oscillator, halvings=halvings)

    @property
    def frequency(self) -> int:
        return round(self.oscillator * self.factor / (1 << self.halvings))


class BoardTop(Elaboratable):
    """`pads` gives each port's direction, its pin of the FPGA, and that pin's attributes.

    The module's own tristates become the FPGA's pads, which keep the names of its ports.
    """

    def __init__(
        self, module: str, pads: Mapping[str, tuple[str, str, Mapping[str, str]]], plan: ClockPlan
    ) -> None:
        self._module, self._pads, self._plan = module, pads, plan

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        ports = [("i", "clk", self._clock(m, platform))]
        for name, (direction, pin, attributes) in self._pads.items():
            platform.add_resources([Resource(f"pad_{name}", 0, Pins(pin), Attrs(**attributes))])
            pad = platform.request(f"pad_{name}", dir="-").io
            pad.name = name
            ports.append((_KINDS[direction], name, pad))
        m.submodules.chips = Instance(self._module, *ports)
        return m

    def _clock(self, m: Module, platform: Platform) -> Value:
        plan, source, locked = self._plan, Signal(name="oscillator_out"), Const(1)
        if platform.default_clk == "SB_HFOSC":
            divider = f"0b{platform.hfosc_div:02b}"
            m.submodules.oscillator = Instance(
                "SB_HFOSC", i_CLKHFEN=1, i_CLKHFPU=1, p_CLKHF_DIV=divider, o_CLKHF=source
            )
        else:
            port = _oscillator_port(platform, plan)
            if plan.factor > 1:
                locked = Signal(name="locked")
                pll = _ice40_pll if platform.family == "iCE40" else _ecp5_pll
                m.submodules.oscillator_pll = pll(m, platform, port, plan, source, locked)
            elif plan.halvings:
                m.d.comb += source.eq(_buffered(m, port))
            else:
                return _buffered(m, port)

        # Until the PLL has locked its frequency can be anything, so the chips get no clock.
        m.domains.oscillator = domain = ClockDomain(reset_less=True, local=True)
        count, clk = Signal(plan.halvings), Signal(attrs={"keep": 1})
        with m.If(locked):
            m.d.oscillator += count.eq(count + 1)
        m.d.comb += [domain.clk.eq(source), clk.eq(count[-1] if plan.halvings else source)]
        platform.add_clock_constraint(clk, plan.frequency)
        return clk


def _oscillator_port(platform: Platform, plan: ClockPlan) -> Any:
    """The board's own, but at the plan's frequency, since a jumper may have changed that."""
    own, name = platform.lookup(platform.default_clk), "oscillator" if plan.halvings else "clk"
    platform.add_resources([Resource("pad_clk", 0, *own.ios, Attrs(**own.attrs))])
    port = platform.request("pad_clk", dir="-")
    pad = port.p if isinstance(port, io.DifferentialPort) else port.io
    pad.name = name
    platform.add_clock_constraint(pad, plan.oscillator)
    return port


def _buffered(m: Module, port: Any) -> Value:
    m.submodules.buffer = buffer = io.Buffer("i", port)
    return buffer.i


def _ice40_pll(
    m: Module, platform: Platform, port: Any, plan: ClockPlan, output: Signal, locked: Signal
) -> Instance:
    """Its VCO runs at 16 times the output, near 768 MHz; it may run from 533 to 1066."""
    # This pin shares its input buffer with the PLL, which must then take it from the pad.
    if (platform.package, port.io.metadata[0].name) == ("SG48", "35"):
        cell, reference = "SB_PLL40_PAD", {"i_PACKAGEPIN": port.io}
    else:
        cell, reference = "SB_PLL40_CORE", {"i_REFERENCECLK": _buffered(m, port)}
    return Instance(
        cell,
        p_FEEDBACK_PATH="SIMPLE",
        p_DIVR=0,
        p_DIVF=16 * plan.factor - 1,
        p_DIVQ=4,
        p_FILTER_RANGE=1 if plan.oscillator < 17e6 else 2,
        i_RESETB=1,
        i_BYPASS=0,
        o_PLLOUTGLOBAL=output,
        o_LOCK=locked,
        **reference,
    )


def _ecp5_pll(
    m: Module, _: Platform, port: Any, plan: ClockPlan, output: Signal, locked: Signal
) -> Instance:
    """Its VCO runs at 12 times the output, near 576 MHz; it may run from 400 to 800."""
    return Instance(
        "EHXPLLL",
        a_ICP_CURRENT="12",
        a_LPF_RESISTOR="8",
        a_MFG_ENABLE_FILTEROPAMP="1",
        a_MFG_GMCREF_SEL="2",
        p_FEEDBK_PATH="CLKOP",
        p_CLKI_DIV=1,
        p_CLKFB_DIV=plan.factor,
        p_CLKOP_ENABLE="ENABLED",
        p_CLKOP_DIV=12,
        p_CLKOP_CPHASE=5,
        i_CLKI=_buffered(m, port),
        i_CLKFB=output,
        i_RST=0,
        i_STDBY=0,
        o_CLKOP=output,
        o_LOCK=locked,
    )
