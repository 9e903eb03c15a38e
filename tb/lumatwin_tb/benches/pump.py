"""Checks of a charge pump's clocks, which only the exported top has."""

from fractions import Fraction
from itertools import pairwise

from cocotb.triggers import First, Timer
from pytest import approx

from lumatwin_model.time import SECOND, US


async def phases(bench, time):
    """Each value that `phase` takes in that time, and when."""
    phase, end = bench.dut.chip0_phase, bench.env.now + time
    seen = [(bench.env.now, int(phase.value))]
    while (left := end - bench.env.now) > 0:
        await First(phase.value_change, Timer(left, "fs"))
        if int(phase.value) != seen[-1][1]:
            seen.append((bench.env.now, int(phase.value)))
    return seen


async def assert_running(bench, frequency):
    if not bench.has("phase"):
        return
    seen = await phases(bench, 200 * US)
    turns = {(before, after) for (_, before), (_, after) in pairwise(seen)}
    assert turns == {(0b01, 0), (0, 0b10), (0b10, 0), (0, 0b01)}, "a gap between the phases"
    driven = [value for _, value in seen if value]
    assert all(before != after for before, after in pairwise(driven)), "the phases take turns"

    rises = [time for time, value in seen[1:] if value == 0b01]
    assert (len(rises) - 1) * SECOND / (rises[-1] - rises[0]) == approx(frequency, rel=1e-3)

    # The oscillator runs from time 0. A phase ends in the second cycle after its half period does.
    half_period = Fraction(bench.chip.clock, 2 * frequency)
    for (_, ended), (time, _) in pairwise(seen):
        halves, late = divmod(round(time * bench.chip.clock / SECOND) - 1, half_period)
        assert not ended or (ended == (0b10, 0b01)[halves % 2] and late < 1), "off the oscillator"


async def assert_stopped(bench):
    if not bench.has("phase"):
        return
    await bench.wait(2 * US)
    assert [value for _, value in await phases(bench, 10 * US)] == [0]
