from amaranth import ClockDomain, ClockSignal, DomainRenamer, Module, ResetSignal, Value
from amaranth.lib.cdc import ResetSynchronizer

#: Cycles from the end of a reset condition until the logic under it runs.
RELEASE_CYCLES = 2
#: The domain for logic that must run on while the chip is in reset.
UNRESET = "unreset"


def under_reset(logic: Module, condition: Value) -> Module:
    """Hold the `sync` domain of `logic` in reset at power-up and while `condition` is high.

    The reset takes hold asynchronously, so a pulse far shorter than a cycle is enough, and ends
    on a clock edge. `condition` must therefore be free of glitches.
    """
    m = Module()
    m.domains.chip = chip = ClockDomain(async_reset=True, local=True)
    m.d.comb += chip.clk.eq(ClockSignal())
    m.submodules.reset = ResetSynchronizer(
        condition | ResetSignal(), domain="chip", stages=RELEASE_CYCLES
    )
    m.submodules.main = DomainRenamer({"sync": "chip", UNRESET: "sync"})(logic)
    return m
