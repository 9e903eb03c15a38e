"""TPS65191: a triple scan driver.

The outputs must follow within 100 ns, which leaves time for one flip-flop and no synchronizer, and
two switches of one pin must never be on together. So the truth tables are worked out twice: early,
from the pins, and late, from the pins as sampled. A switch is on only while both agree. It breaks
with the input's edge, and the next one makes at the clock edge after it. Nothing changes the early
and the late table at the same moment, so a glitch in either is masked by the other.
"""

from functools import partial
from typing import NamedTuple

from amaranth import ClockSignal, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib.wiring import In, Out

from ..blocks.domains import private_domain
from ..blocks.named import named
from ..blocks.timing import NS
from .base import ChipTop, Core

PROPAGATION = 100 * NS  # tpr, tpf, tr, tf


class Inputs(NamedTuple):
    powered: Value
    enabled: Value
    stv: Value
    cpv: Value


def switches(inputs: Inputs, polarity: Value) -> dict[str, Value]:
    """Tables 1 and 2. `polarity` is the level of CKVx while CPVx is high and STV is low."""
    powered, enabled, stv, cpv = inputs
    running, parked = (enabled.replicate(3), (powered & ~enabled).replicate(3))
    ckv_high = running & cpv & Mux(stv, 0b111, polarity)
    ckv_low = running & Mux(stv, ~cpv, cpv & ~polarity)
    return {
        "stvp_high": enabled & stv & ~cpv[0],  # Table 1
        "stvp_low": enabled & ~stv | parked[0],
        "ckv_high": ckv_high,  # Table 2
        "ckv_low": ckv_low | parked,
        "ckvb_high": ckv_low,
        "ckvb_low": ckv_high | parked,
        "share": running & Mux(stv, 0, ~cpv),
    }


class TPS65191Core(Core):
    supply_ok: In(1, init=1)
    en: In(1, init=1)
    dly_done: In(1, init=1)
    stv: In(1)
    cpv: In(3)
    dish_low: In(1)
    stvp_high: Out(1)
    stvp_low: Out(1)
    ckv_high: Out(3)
    ckv_low: Out(3)
    ckvb_high: Out(3)
    ckvb_low: Out(3)
    share: Out(3)
    dly_charge: Out(1)
    discharge: Out(1)

    minimum_clock = int(1 / PROPAGATION)
    uses_falling_edge = True
    reset_less = True
    cycles_after_input = 2

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        falling = private_domain("falling", clk_edge="neg", reset_less=True)
        m.domains += falling
        m.d.comb += falling.clk.eq(ClockSignal())

        m.d.comb += [self.dly_charge.eq(self.supply_ok & self.en), self.discharge.eq(self.dish_low)]
        allowed = named(m, "allowed", self.dly_charge & self.dly_done)

        sampler = partial(Signal, reset_less=True, attrs={"ASYNC_REG": "TRUE"})
        powered, enabled = sampler(name="powered"), sampler(name="enabled")
        stv, cpv = sampler(name="stv_sampled"), sampler(3, name="cpv_sampled")
        m.d.sync += [powered.eq(self.supply_ok), enabled.eq(allowed)]
        m.d.sync += [stv.eq(self.stv), cpv.eq(self.cpv)]

        # Enabling is in no hurry. It reaches the early table as sampled, and the late one after it.
        settled = Signal(reset_less=True)
        m.d.sync += settled.eq(enabled)

        # Half a cycle later, and only ever where the late table does not depend on it. That is why
        # the toggle is prepared at CPVx's falling edge and not at the rising edge that shows it.
        polarity = Signal(3, init=0b111)
        stv_before = Signal()
        cpv_before = Signal(3)
        m.d[falling.name] += [stv_before.eq(stv), cpv_before.eq(cpv)]
        with m.If(stv):
            m.d[falling.name] += polarity.eq(0b111)
        with m.Elif(~enabled):
            m.d[falling.name] += polarity.eq(~cpv)
        with m.Elif(~stv_before):
            m.d[falling.name] += polarity.eq(polarity ^ cpv_before & ~cpv)

        early_enabled = named(m, "early_enabled", allowed & enabled)
        late_enabled = named(m, "late_enabled", enabled & settled)
        early = switches(Inputs(self.supply_ok, early_enabled, self.stv, self.cpv), polarity)
        late = switches(Inputs(powered, late_enabled, stv, cpv), polarity)
        for name in early:
            both = named(m, f"early_{name}", early[name]) & named(m, f"late_{name}", late[name])
            m.d.comb += getattr(self, name).eq(both)
        return m


class TPS65191(ChipTop):
    """The TPS65191: a triple scan driver for a TFT panel.

    With no input driven it is powered and enabled, and its start-up delay is over. It uses both
    edges of the clock, and its outputs are combinational: a switch opens with the input's own edge.

    Parameters
    ----------
    clock : int or float
        The frequency of the `sync` domain in hertz, 10 MHz or more.

    Attributes
    ----------
    supply_ok : Signal(1), in
        Low opens every switch of the scan outputs.
    en, dly_done : Signal(1), in
        EN, and that the capacitor on DLY is charged. Either one low parks the outputs low.
    stv, cpv : Signal(1), Signal(3), in
        STV, and CPV1 to CPV3.
    dish_low : Signal(1), in
        DISH is below its threshold.
    stvp_high, stvp_low : Signal(1), out
        STVP's switches to VON and to VOFF.
    ckv_high, ckv_low, ckvb_high, ckvb_low : Signal(3), out
        The same for each CKVx and CKVBx.
    share : Signal(3), out
        CKVx and CKVBx share their charge.
    dly_charge, discharge : Signal(1), out
        The capacitor on DLY charges; VOFF is discharged.
    """

    _core_type = TPS65191Core
