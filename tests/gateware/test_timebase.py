from fractions import Fraction

import pytest
from amaranth.sim import Simulator

from lumatwin_hdl.blocks.timebase import Divider


@pytest.mark.parametrize(
    ("clock", "rate"),
    [(12_000_000, 320_000), (12_345_679, 40_960), (12_000_000, 5_080_000), (5, 5)],
)
def test_each_tick_comes_on_the_cycle_that_the_formula_gives(clock, rate):
    timebase = Divider(Fraction(clock, rate))
    cycles = []

    async def bench(context):
        for cycle in range(1, 3000):
            if context.get(timebase.o):
                cycles.append(cycle)
            await context.tick()

    simulator = Simulator(timebase)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert cycles == [-(-n * clock // rate) for n in range(1, 2999 * rate // clock + 1)]
