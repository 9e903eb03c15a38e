from amaranth import ClockSignal, DomainRenamer, Module, ResetSignal, Value
from amaranth.lib.cdc import ResetSynchronizer

from .domains import private_domain

#: Cycles from the end of a reset condition until the logic under it runs.
RELEASE_CYCLES = 2
#: The domain for logic that must run on while the chip is in reset.
UNRESET = "unreset"


def under_reset(logic: Module, condition: Value) -> Module:
    """Hold the `sync` domain of `logic` in reset at power-up and while `condition` is high.

    The reset takes hold asynchronously, so a pulse far shorter than a cycle is enough, and ends
    on a clock edge. `condition` must therefore be free of glitches. The reset of the outer
    domain, if it has one, acts in the same way.
    """
    m = Module()
    chip = private_domain("chip", async_reset=True)
    m.domains += chip
    m.d.comb += chip.clk.eq(ClockSignal())
    m.submodules.reset = ResetSynchronizer(
        condition | ResetSignal(allow_reset_less=True), domain=chip.name, stages=RELEASE_CYCLES
    )
    m.submodules.main = DomainRenamer({"sync": chip.name, UNRESET: "sync"})(logic)
    return m
