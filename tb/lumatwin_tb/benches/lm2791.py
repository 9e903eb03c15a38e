"""The LM2791-L and LM2791-H at their pins."""

from pytest import approx

from lumatwin_model.time import NS, SECOND, US, format_time

from ..marks import on_core, on_top
from . import pump
from .clocking import AT_ONCE, SYNCHRONIZED, edges_until


async def enable(bench, on):
    await bench.drive(SD={"LM2791-L": int(on), "LM2791-H": int(not on)}[bench.chip.part.name])


async def assert_start_up_time(bench, cause):
    """The 10 µs at the pins, where the soft start itself does not show."""
    cycle, latency = SECOND // bench.chip.clock, bench.chip.part.latency
    with bench.record("sources_on") as sources:
        await cause
        await bench.wait(14 * US + latency)
    assert [level for _, level in sources] == [1], "D1 comes on, once"
    early = cycle + NS if bench.assumes else latency
    assert -early <= sources[0][0] - 10 * US <= latency, f"D1 took {format_time(sources[0][0])}"
    await bench.expect(sources_on=1)


async def assert_soft_start(bench, cause):
    if not bench.has("soft_start"):
        await assert_start_up_time(bench, cause)
        return
    with bench.record("soft_start") as soft_start, bench.record("sources_on") as sources:
        await cause
        await bench.wait(15 * US)
    [(began, _), (ended, _)] = soft_start
    assert began < 1 * US
    assert -NS < ended - began - 10 * US < SECOND // bench.chip.clock - NS // 10, (
        "to the next cycle"
    )
    assert sources == [(ended, 1)]


@on_top
async def soft_start_takes_10_us_from_power_up_and_from_each_enable(bench):
    await assert_soft_start(bench, enable(bench, True))
    await enable(bench, False)
    await bench.expect(sources_on=0, soft_start=0)

    if bench.assumes:
        await enable(bench, True)
        await bench.wait(6 * US)
        await enable(bench, False)
        await bench.expect(sources_on=0, soft_start=0)
    await assert_soft_start(bench, enable(bench, True))

    if bench.has("supply_ok"):
        await bench.drive(supply_ok=0)
        await bench.expect(sources_on=0, soft_start=0)
        await assert_soft_start(bench, bench.drive(supply_ok=1))


@on_top
async def pump_runs_at_650_khz_with_no_overlap_until_shutdown(bench):
    await bench.wait(1 * US)
    assert len(await pump.phases(bench, 8 * US)) >= 20, "it runs during the soft start"
    await pump.assert_running(bench, 650_000)
    for stop, resume in [
        (lambda: enable(bench, False), lambda: enable(bench, True)),
        (lambda: bench.drive(supply_ok=0), lambda: bench.drive(supply_ok=1)),
        (lambda: bench.drive(too_hot=1), lambda: bench.drive(too_hot=0)),
    ]:
        await stop()
        await pump.assert_stopped(bench)
        await resume()
        await bench.wait(2 * US)


@on_top
async def thermal_latch_trips_at_150_and_holds_until_100_degrees(bench):
    await bench.drive(cooled=0)
    await bench.wait(12 * US)
    await bench.expect(sources_on=1)
    await bench.drive(too_hot=1)
    await bench.expect(sources_on=0, soft_start=0)
    await bench.drive(too_hot=0)
    for on in False, True:
        await enable(bench, on)
        await bench.wait(12 * US)
        await bench.expect(sources_on=0, soft_start=0)
    await assert_soft_start(bench, bench.drive(cooled=1))

    for inputs in {"too_hot": 1, "cooled": 0}, {"too_hot": 0}, {"supply_ok": 0}:
        await bench.drive(**inputs)
        await bench.expect(sources_on=0, soft_start=0)
    await assert_soft_start(bench, bench.drive(supply_ok=1))  # A reset clears the latch.


@on_top
async def inputs_are_synchronized_but_a_reset_acts_at_once(bench):
    runs_at = bench.chip.initial_inputs["sd"]
    for stop, resume, stopping in [
        ({"SD": 1 - runs_at}, {"SD": runs_at}, SYNCHRONIZED),
        ({"too_hot": 1, "cooled": 0}, {"too_hot": 0, "cooled": 1}, SYNCHRONIZED),
        ({"supply_ok": 0}, {"supply_ok": 1}, AT_ONCE),
    ]:
        await bench.wait(12 * US)
        for output in "sources_on", "soft_start":
            assert await edges_until(bench, output, **stop) == stopping
            assert await edges_until(bench, "soft_start", **resume) == SYNCHRONIZED


@on_core
async def pwm_on_sd_dims_linearly_from_100_hz_to_1_khz(bench):
    await enable(bench, False)
    for frequency, duty in (100, 0.5), (100, 0.05), (1000, 0.5), (1000, 0.9):
        period = SECOND // frequency
        with bench.meter("D1") as d1:
            for on, share in [(True, duty), (False, 1 - duty)] * 3:
                await enable(bench, on)
                await bench.wait(round(share * period / NS) * NS)
            led = d1.result(bench.env.now)
        assert led.period == approx(1 / frequency, rel=1e-3)
        # A clone may take longer over one edge than over the other.
        skew = bench.is_clone * bench.chip.part.latency / period
        assert led.duty == approx(duty - 10e-6 * frequency, abs=2e-4 + skew)


@on_top
async def random_pulses_on_sd(bench):
    """None ends so near the end of the start-up time that it may or may not give light."""
    random, margin = bench.random, 2 * bench.chip.part.latency
    await bench.wait(20 * US)
    for on in [False, True] * 60:
        await enable(bench, on)
        width = random.randint(500, random.choice([2000, 20_000, 40_000])) * NS
        if not bench.assumes or abs(width - 10 * US) < margin:
            width += 10 * US + margin
        await bench.wait(width)
    edges, _ = bench.env.compared
    assert edges > 20


@on_top
async def random_inputs(bench):
    random = bench.random
    for _ in range(300):
        signal, likely = random.choice(
            [("sd", bench.chip.initial_inputs["sd"])] * 3
            + [("too_hot", 0), ("cooled", 1), ("supply_ok", 1)]
        )
        await bench.drive(**{signal: likely ^ (random.random() < 0.3)})
        await bench.wait(random.randint(1, random.choice([200, 2000, 20_000])) * NS)
    await bench.wait(20 * US)
    edges, _ = bench.env.compared
    assert edges > 20
