"""The TPS65191 at its pins. Every test also watches, delta by delta, for switches that overlap."""

from contextlib import ExitStack
from itertools import product

from lumatwin_model.bus.wires import steps_at
from lumatwin_model.drivers.tps65191 import frame_edges
from lumatwin_model.time import NS, SECOND, US

from ..conformance.suite import CYCLES
from ..marks import on_core, on_top
from .clocking import AT_ONCE, edges_until

CPV = "CPV1", "CPV2", "CPV3"
VON, VOFF, FLOATS = 1, 0, "z"


async def start(bench):
    if not bench.is_clone:  # A pin cannot show two switches at once.
        forbid_overlaps(bench)
    await bench.wait(1 * US)


def forbid_overlaps(bench):
    net = bench.chip.net
    bench.env.forbid_overlap(net("stvp_high"), net("stvp_low"))
    for n in range(3):
        for pin in "ckv", "ckvb":
            bench.env.forbid_overlap(
                *map(net, (f"{pin}_high[{n}]", f"{pin}_low[{n}]", f"share[{n}]"))
            )


async def levels(bench, *pins):
    values = await bench.outputs()
    return [bench.chip.pinout.all_pins[pin].level(values) for pin in pins]


async def assert_channel(bench, n, expected):
    """CKVx, CKVBx and whether they share."""
    assert await levels(bench, f"CKV{n + 1}", f"CKVB{n + 1}") == expected[:2], f"channel {n + 1}"
    if bench.has("share"):
        assert (await bench.outputs())[f"share[{n}]"] == expected[2]


async def assert_all_at(bench, level):
    pins = [pin.name for pin in bench.chip.pinout.pins if pin.outputs]
    assert await levels(bench, *pins) == [level] * 7
    await bench.expect(share=0)


@on_top
async def stvp_follows_table_1(bench):
    await start(bench)
    for others in 0, 1:
        for stv, cpv1, stvp in (0, 0, VOFF), (0, 1, VOFF), (1, 0, VON), (1, 1, FLOATS):
            await bench.drive(STV=stv, CPV1=cpv1, CPV2=others, CPV3=others)
            assert await levels(bench, "STVP") == [stvp]


@on_top
async def each_channel_follows_table_2_by_itself(bench):
    await start(bench)
    if not bench.assumes:  # The datasheet does not say where the toggles start.
        for stv in 1, 0:
            await bench.drive(STV=stv)
            await bench.wait(1 * US)
    for n, cpv in enumerate(CPV):
        for stv, level, expected in [
            (0, 1, [VON, VOFF, 0]),
            (0, 0, [FLOATS, FLOATS, 1]),
            (0, 1, [VOFF, VON, 0]),
            (0, 0, [FLOATS, FLOATS, 1]),
            (0, 1, [VON, VOFF, 0]),
            (1, 0, [VOFF, VON, 0]),
            (1, 1, [VON, VOFF, 0]),
            (1, 0, [VOFF, VON, 0]),
            (0, 0, [FLOATS, FLOATS, 1]),
        ]:
            await bench.drive(STV=stv, **{cpv: level})
            await assert_channel(bench, n, expected)
            await assert_channel(bench, (n + 1) % 3, [VOFF, VON, 0] if stv else [FLOATS, FLOATS, 1])


@on_top
async def toggle_keeps_the_level_that_it_had_when_stv_fell(bench):
    await start(bench)
    for pulses_before in 0, 1:
        for level in [1, 0] * pulses_before:
            await bench.drive(CPV1=level, CPV2=level)
            await bench.wait(1 * US)
        for inputs in {"STV": 1}, {"CPV1": 1}, {"STV": 0}:
            await bench.drive(**inputs)
            await bench.wait(1 * US)
        assert await levels(bench, "CKV1", "CKV2") == [VON, FLOATS]
        await bench.pulse_low("CPV1", 1 * US)
        await bench.drive(CPV2=1)
        assert await levels(bench, "CKV1", "CKV2") == [VOFF, VON]
        await bench.drive(CPV1=0, CPV2=0)
        await bench.wait(1 * US)


@on_top
async def en_low_holds_every_output_at_voff(bench):
    await start(bench)
    for stv, cpv in product((0, 1), repeat=2):
        await bench.drive(EN=0)
        await assert_all_at(bench, VOFF)
        await bench.drive(STV=stv, **dict.fromkeys(CPV, cpv))
        await assert_all_at(bench, VOFF)
        await bench.drive(STV=1, **dict.fromkeys(CPV, 0))
        await bench.wait(1 * US)
        await bench.drive(EN=1)
        assert await levels(bench, "STVP", "CKV1", "CKVB1") == [VON, VOFF, VON]


@on_top
async def start_up_takes_lockout_and_en_in_either_order(bench):
    await start(bench)
    for first, second in ("supply_ok", "EN"), ("EN", "supply_ok"):
        await bench.drive(supply_ok=0, EN=0, dly_done=0, CPV1=1)
        await assert_all_at(bench, FLOATS)
        await bench.drive(**{first: 1})
        await assert_all_at(bench, VOFF if first == "supply_ok" else FLOATS)
        await bench.expect(dly_charge=0)
        await bench.drive(**{second: 1})
        await assert_all_at(bench, VOFF)
        await bench.expect(dly_charge=1)

        await bench.drive(dly_done=1)
        await assert_channel(bench, 0, [VOFF, VON, 0])
        await assert_channel(bench, 1, [FLOATS, FLOATS, 1])
        await bench.drive(EN=0)
        await assert_all_at(bench, VOFF)
        await bench.expect(dly_charge=0)


@on_top
async def outputs_need_the_supply_en_and_the_delay_whichever_changes(bench):
    await start(bench)
    inputs = "supply_ok", "EN", "dly_done"
    for levels_now in product((0, 1), repeat=3):
        for flipped in inputs:
            before = dict(zip(inputs, levels_now, strict=True))
            for now in before, before | {flipped: 1 - before[flipped]}:
                await bench.drive(**now)
                if all(now.values()):
                    await assert_channel(bench, 0, [FLOATS, FLOATS, 1])
                else:
                    await assert_all_at(bench, VOFF if now["supply_ok"] else FLOATS)


@on_top
async def en_breaks_at_once_and_makes_at_the_second_clock_edge(bench):
    await start(bench)
    assert await edges_until(bench, "share[0]", EN=0) == AT_ONCE
    assert await edges_until(bench, "share[0]", EN=1) == 2


@on_top
async def every_closed_switch_opens_at_once_whatever_disables_it(bench):
    await start(bench)
    switches = [name for name in bench.chip.model_outputs if not name.startswith("d")]
    for cause, (toggles, stv, cpv) in product(
        ("EN", "dly_done", "supply_ok"), product((0, 1), repeat=3)
    ):
        for levels in (1, 0), (0, 0), *[(0, 1), (0, 0)] * toggles, (stv, cpv):
            await bench.drive(STV=levels[0], **dict.fromkeys(CPV, levels[1]))
            await bench.wait(400 * NS)
        with ExitStack() as stack:
            logs = [stack.enter_context(bench.record(signal)) for signal in switches]
            await bench.drive(**{cause: 0})
            await bench.wait(400 * NS)
        assert {time for log in logs for time, level in log if not level} == {0}
        await bench.drive(**{cause: 1})
        await bench.wait(400 * NS)


@on_top
async def voff_discharge_works_in_lockout(bench):
    await start(bench)
    for supply_ok, dish_low in (1, 0), (0, 0), (0, 1), (1, 1), (0, 0):
        await bench.drive(supply_ok=supply_ok, dish_low=dish_low)
        await bench.expect(discharge=dish_low)


@on_top
async def outputs_follow_within_100_ns_at_150_khz_and_break_before_they_make(bench):
    await start(bench)
    ports = bench.those_of("ckv_high", "ckv_low", "ckvb_high", "ckvb_low", "share")
    switches = ["stvp_high", "stvp_low", *(f"{port}[{n}]" for port in ports for n in range(3))]
    delays = []
    # Every two changes in a row of STV, CPVx or both, from both levels of the toggle.
    pairs = list(product((0, 1), repeat=2))
    for toggles, first, second in product((0, 1), pairs, pairs):
        for stv, cpv in (1, 0), (0, 0), *[(0, 1), (0, 0)] * toggles, first, second:
            with ExitStack() as stack:
                logs = [stack.enter_context(bench.record(signal)) for signal in switches]
                await bench.drive(STV=stv, **dict.fromkeys(CPV, cpv))
                await bench.wait(3334 * NS)
            changes = [change for log in logs for change in log]
            breaks, makes = ([t for t, value in changes if value == on] for on in (0, 1))
            assert all(time <= 100 * NS for time in makes), "an output is driven within 100 ns"
            assert all(time <= 150 * NS for time in breaks), "and let go within 150 ns"
            if bench.has(CYCLES):
                assert set(breaks) <= {0}
                assert all(time > 0 for time in makes)
            delays += makes
    if bench.has(CYCLES):
        assert max(delays) > 0.75 * SECOND / bench.chip.clock, "some came just after a clock edge"


@on_core
async def whole_frames_start_in_the_same_phase(bench):
    await start(bench)
    pins = bench.chip.pinout.all_pins
    edges = frame_edges(lines=100, frame_rate=4000, share=1e-6)
    frames = []
    for _ in range(2):
        with bench.record("ckv_high[0]") as ckv, bench.record("stvp_high") as stvp:
            await bench.env.play(
                steps_at(
                    (ns * NS, bench.chip.net(pins[pin].input), level) for ns, pin, level in edges
                )
            )
            await bench.wait(2 * US)
        assert len(stvp) == 2
        frames.append([time for time, _ in ckv])
    assert len(frames[0]) == 34  # 34 of the lines are channel 1's, and CKV1 takes every other one.
    assert all(abs(a - b) < 100 * NS for a, b in zip(*frames, strict=True))


@on_top
async def random_inputs(bench):
    """No one input changes twice in 300 ns, but different ones do so at any distance."""
    await start(bench)
    random = bench.random
    actions = []
    for signal, mean_times in {
        **dict.fromkeys(["cpv[0]", "cpv[1]", "cpv[2]", "stv"], (1000, 1000)),
        **dict.fromkeys(["en", "dly_done", "supply_ok"], (1000, 12_000)),
        "dish_low": (20_000, 20_000),
    }.items():
        if not bench.has(signal):
            continue
        time, level = 0, bench.chip.initial_inputs[signal]
        while time < 600_000:
            time += 300 + round(random.expovariate(1 / mean_times[level]))
            time += random.choice([0, -time % 500])  # Often at the very instant of another's.
            level ^= 1
            actions.append((time * NS, bench.chip.net(signal), level))
    await bench.env.play(steps_at(actions))
    edges, _ = bench.env.compared
    assert edges > 1000
