"""Delays in edges of `clk`. A lost synchronizer shows in nothing else that a simulator can see."""

from lumatwin_model.time import NS, PS, SECOND

#: Two flip-flops for an input or the end of a reset, and one for the output.
SYNCHRONIZED = 3
AT_ONCE = 0


async def edges_until(bench, output, **inputs):
    """Drive the inputs just after a rising edge, and count those until the output changes."""
    clock, grid = bench.chip.clock, 2 * PS
    last_edge = bench.rig.now * clock // SECOND + 1
    await bench.wait(((last_edge * SECOND + SECOND // 4) // clock - bench.rig.now) // grid * grid)
    with bench.record(output) as changes:
        await bench.drive(**inputs)
        await bench.wait(1000 * NS)
    assert changes, f"{output} did not change"
    return round(changes[0][0] * clock / SECOND)
