"""Delays in edges of `clk`. A lost synchronizer shows in nothing else that a simulator can see."""

from contextlib import contextmanager

from pytest import approx

from lumatwin_model.pinouts import defaults
from lumatwin_model.time import NS, PS, SECOND, Time

from ..conformance.suite import CYCLES

#: Two flip-flops for an input or the end of a reset, and one for the output.
SYNCHRONIZED = 3
AT_ONCE = 0


async def _just_after_an_edge(bench):
    clock, grid = bench.chip.clock, 2 * PS
    edge = bench.env.now * clock // SECOND + 1
    await bench.wait(((edge * SECOND + SECOND // 4) // clock - bench.env.now) // grid * grid)


async def edges_until(bench, output, **inputs):
    """Drive the inputs, and count the rising edges until the output changes."""
    await _just_after_an_edge(bench)
    with bench.record(output) as changes:
        await bench.drive(**inputs)
        await bench.wait(1000 * NS)
    assert changes, f"{output} did not change"
    return round(changes[0][0] * bench.chip.clock / SECOND)


async def assert_reset_at_once(bench, pin):
    """Take the pin low, and leave it so. Every output is at its default with no clock edge."""
    await _just_after_an_edge(bench)
    await bench.drive(**{pin: 0})
    await bench.wait(4 * PS if bench.has(CYCLES) else bench.chip.part.latency + NS)
    values, expected = bench.probes.values[bench.chip.name], defaults(bench.chip.pinout.outputs)
    assert {signal: values[signal] for signal in expected} == expected


@contextmanager
def registered_outputs(bench):
    """In the block, outputs must change at rising edges only, as flip-flops on `clk` do."""
    times: list[Time] = []
    with bench.probes.listen([bench.chip.net(s) for s in bench.chip.model_outputs], times.append):
        yield
    assert times, "no output changed"
    if not bench.has(CYCLES):
        return
    cycles = [time * bench.chip.clock / SECOND for time in times]
    assert cycles == approx([round(cycle) for cycle in cycles], abs=0.01)
