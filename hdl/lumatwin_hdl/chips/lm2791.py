"""LM2791: a voltage doubler with two current sources."""

from math import ceil
from typing import ClassVar

from amaranth import Module, Signal, Value
from amaranth.build import Platform
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ..blocks.reset import RELEASE_CYCLES, under_reset
from ..blocks.thermal import ThermalShutdown
from ..blocks.timebase import Delay
from ..blocks.timing import US
from .base import ChipTop, Core

SOFT_START = 10 * US  # tSTART
OSCILLATOR = 1_300_000


class LM2791LCore(Core):
    """Its one delay is short enough to count in cycles, so it has no tick."""

    runs_at: ClassVar[int] = 1
    minimum_clock = 4 * OSCILLATOR
    pump_rate = OSCILLATOR // 2

    def __init__(self, *, clock: int) -> None:
        self._soft_start_cycles = ceil(SOFT_START * clock)
        self.cycles_after_input = RELEASE_CYCLES + self._soft_start_cycles + 2
        ports = {
            "supply_ok": In(1, init=1),
            "sd": In(1, init=self.runs_at),
            "too_hot": In(1),
            "cooled": In(1, init=1),
            "sources_on": Out(1),
            "soft_start": Out(1),
        }
        super().__init__(clock=clock, ports=ports)

    @property
    def pumping(self) -> Value:
        return self.soft_start | self.sources_on

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.thermal = thermal = ThermalShutdown()
        m.submodules.start_up = start_up = Delay(self._soft_start_cycles - 1)
        sd = Signal(name="sd_synchronized")
        m.submodules.sd_sync = FFSynchronizer(self.sd, sd)

        m.d.comb += [
            thermal.too_hot.eq(self.too_hot),
            thermal.cooled.eq(self.cooled),
            start_up.run.eq((sd == self.runs_at) & ~thermal.active),
        ]
        m.d.sync += [
            self.soft_start.eq(start_up.run & ~start_up.done),
            self.sources_on.eq(start_up.done),
        ]
        return under_reset(m, ~self.supply_ok)


class LM2791HCore(LM2791LCore):
    runs_at = 0


class LM2791L(ChipTop):
    """The LM2791-L: a voltage doubler with two LED current sources, which runs while SD is high.

    With no input driven it is powered, cool, and running.

    Parameters
    ----------
    clock : int or float
        The frequency of the `sync` domain in hertz, 5.2 MHz or more.

    Attributes
    ----------
    supply_ok : Signal(1), in
        Low resets the chip at once, so it must be free of glitches.
    sd : Signal(1), in
        SD. It is synchronized, so a pulse shorter than a cycle may be missed.
    too_hot, cooled : Signal(1), in
        The junction is above the shutdown limit; it is below the one for recovery. Cool by default.
    sources_on : Signal(1), out
        D1 and D2 conduct.
    soft_start : Signal(1), out
        The pump is starting, which takes 10 µs.
    phase : Signal(2), out
        The pump's two clocks, which never overlap.
    """

    _core_type = LM2791LCore


class LM2791H(ChipTop):
    """Like :class:`LM2791L`, but it runs while SD is low, as that is unless driven."""

    _core_type = LM2791HCore
