"""The LM27965 and LM27965-M at their pins."""

from dataclasses import replace
from functools import partial
from itertools import product

import pytest
from pytest import approx

from lumatwin_model.bus.i2c import AddressNack
from lumatwin_model.time import NS, US

from ..marks import on_core, on_top
from ..traffic import MINIMUM, UNBRIDGED_HOLD, RandomTraffic
from . import i2c_port, pump
from .clocking import SYNCHRONIZED, assert_reset_at_once, edges_until, registered_outputs

ENA, ENB, ENC, EN5A, EN3B = 0x01, 0x02, 0x04, 0x08, 0x10
DEFAULTS = {0x10: 0x20, 0xA0: 0xE0, 0xB0: 0xE0, 0xC0: 0xFC}
SCRATCH = 0x10, (0x20, 0x38)
#: Table 1: analog current in percent, and duty in sixteenths, for the codes from 0x00 to 0x1F.
TABLE_1 = [
    *[(20, 1), (20, 2), (20, 3), (20, 4), (20, 5), (20, 6), (20, 7), (20, 8)],
    *[(20, 9), (20, 10), (20, 11), (20, 12), (20, 13), (20, 14), (20, 15), (20, 16)],
    *[(40, 10), (40, 11), (40, 12), (40, 13), (40, 14), (40, 15), (40, 16), (70, 11)],
    *[(70, 12), (70, 13), (70, 14), (70, 15), (70, 16), (100, 13), (100, 15), (100, 16)],
]
LEVELS = [20, 40, 70, 100]


async def read_all(bench):
    return {address: (await bench.read_at(address))[0] for address in DEFAULTS}


async def light_everything(bench):
    await bench.write(BANK_A=0x1F, BANK_B=0x1F, BANK_C=0x03, GENERAL=0x1F)
    await bench.wait(260 * US)
    await bench.expect(sink_a=0b11111, sink_b=0b111, sink_c=1, pump_on=1)


async def assert_start_up(bench, cause):
    if not bench.has("pump_on"):  # The write took effect in the 5 µs before its end.
        await cause
        with bench.record("sink_c") as sink:
            await bench.wait(260 * US)
        assert [level for _, level in sink] == [1], "D1C comes on, once"
        assert sink[0][0] == approx(250 * US, abs=5 * US + bench.chip.part.latency)
        return
    with bench.record("pump_on") as pump_on, bench.record("sink_c") as sink:
        await cause
        await bench.wait(260 * US)
    [(began, _)], [(lit, _)] = pump_on, sink
    assert 250 * US <= lit - began <= 253.3 * US  # A period of the oscillator, and two cycles.


@on_core
async def registers_have_their_defaults_and_unused_bits_stay(bench):
    assert bench.address == {"LM27965": 0x36, "LM27965-M": 0x38}[bench.chip.part.name]
    await bench.expect(sink_a=0, sink_b=0, sink_c=0, pump_on=0, gain_3_2=0)
    assert await bench.read_at(None) == [0x00]
    assert await read_all(bench) == DEFAULTS

    for value, expected in (0xFF, [0x3F, 0xFF, 0xFF, 0xFF]), (0x0A, [0x2A, 0xEA, 0xEA, 0xFE]):
        for address in DEFAULTS:
            await bench.write_at(address, value)
        assert list((await read_all(bench)).values()) == expected


@on_core
async def other_registers_are_empty_and_the_pointer_never_moves(bench):
    for address in {known ^ 1 << bit for known in DEFAULTS for bit in range(8)} - DEFAULTS.keys():
        await bench.write_at(address, 0x1F)
        assert await bench.read_at(None) == [0x00]
    assert await read_all(bench) == DEFAULTS
    await bench.write_at(0xA0, 0x01, 0x02)
    assert await bench.read_at(None, 2) == [0xE2, 0xE2]


@on_core
async def all_32_rows_of_table_1_on_banks_a_and_b(bench):
    error = 0.025 if bench.is_clone else 0.003  # A clone's edges may differ by the latency.
    await light_everything(bench)
    for code in range(32):
        await bench.write(BANK_A=code, BANK_B=31 - code)
        leds = await bench.measure("D1A", "D1B", time=120 * US)
        outputs = await bench.outputs()
        for bank, led, row in zip("ab", leds, (TABLE_1[code], TABLE_1[31 - code]), strict=True):
            percent, sixteenths = row
            if bench.has(f"level_{bank}"):
                assert LEVELS[outputs[f"level_{bank}"]] == percent, f"the level of bank {bank}"
            assert led.duty == approx(sixteenths / 16, abs=error), f"the duty of {led.pin}"
            assert led.period == (approx(50e-6, rel=error) if sixteenths < 16 else None)


@on_core
async def bank_c_has_four_levels_and_no_pwm(bench):
    await light_everything(bench)
    for code, percent in enumerate([20, 40, 70, 100]):
        await bench.write(BANK_C=code)
        [led] = await bench.measure("D1C", time=120 * US)
        assert (led.period, led.duty) == (None, 1)
        if bench.has("level_c"):
            assert LEVELS[(await bench.outputs())["level_c"]] == percent


@on_core
async def enables_choose_the_sinks_and_d3b_needs_en3b(bench):
    await light_everything(bench)
    for enables in sorted(range(32), key=lambda enables: not enables & (ENA | ENB | ENC)):
        await bench.write(GENERAL=enables)
        await bench.expect(
            sink_a=0b11111 if enables & ENA else 0,
            sink_b=(0b111 if enables & EN3B else 0b011) if enables & ENB else 0,
            sink_c=1 if enables & ENC else 0,
            pump_on=1 if enables & (ENA | ENB | ENC) else 0,
        )


@on_core
async def gain_follows_the_monitored_pins_alone(bench):
    for enables, monitored in [
        (ENA, 0b000_01111),
        (ENA | EN5A | EN3B, 0b000_11111),
        (ENB | EN5A, 0b011_00000),
        (ENB | EN3B, 0b111_00000),
        (ENC | EN5A | EN3B, 0),
        (0, 0),
    ]:
        await bench.write(GENERAL=enables)
        for pin in range(8):
            await bench.drive(**{f"headroom_low[{pin}]": 1})
            await bench.expect(gain_3_2=monitored >> pin & 1)
            await bench.drive(**{f"headroom_low[{pin}]": 0})
            await bench.expect(gain_3_2=0)


@on_top
async def sinks_wait_250_us_and_the_pump_runs_at_1_27_mhz(bench):
    await pump.assert_stopped(bench)
    await assert_start_up(bench, bench.write(GENERAL=ENC))
    await pump.assert_running(bench, 1_270_000)
    await bench.write(GENERAL=0)
    await pump.assert_stopped(bench)
    await assert_start_up(bench, bench.write(GENERAL=ENC))


@on_core
async def a_start_up_that_is_cut_short_begins_afresh(bench):
    cuts = partial(bench.write, GENERAL=0), partial(bench.pulse_low, "RESET", 10 * NS)
    for cut, microseconds in product(cuts, (5, 37, 83, 150, 171)):  # So that the counts differ.
        await bench.write(GENERAL=ENC)
        await bench.wait(microseconds * US)
        await cut()
        await bench.expect(pump_on=0, sink_c=0)
        await assert_start_up(bench, bench.write(GENERAL=ENC))
        await bench.write(GENERAL=0)


@on_top
async def thermal_shutdown_has_hysteresis_and_keeps_the_registers(bench):
    await light_everything(bench)
    await bench.drive(cooled=0, **{"headroom_low[0]": 1})
    await bench.expect(pump_on=1, gain_3_2=1)
    for too_hot in 1, 0:
        await bench.drive(too_hot=too_hot)
        await bench.expect(sink_a=0, sink_b=0, sink_c=0, pump_on=0, gain_3_2=0)
        await pump.assert_stopped(bench)
    assert await bench.read("GENERAL") == 0x3F
    await assert_start_up(bench, bench.drive(cooled=1))

    for inputs in {"too_hot": 1, "cooled": 0}, {"too_hot": 0}:
        await bench.drive(**inputs)
        await bench.expect(pump_on=0)
    await bench.pulse_low("RESET", 10 * NS)  # It clears the latch.
    await assert_start_up(bench, bench.write(GENERAL=ENC))


@on_top
async def comparators_are_synchronized(bench):
    with registered_outputs(bench):
        await light_everything(bench)
    for pin, level in product(range(8), (1, 0)):
        assert (
            await edges_until(bench, "gain_3_2", **{f"headroom_low[{pin}]": level}) == SYNCHRONIZED
        )
    assert await edges_until(bench, "pump_on", too_hot=1, cooled=0) == SYNCHRONIZED
    assert await edges_until(bench, "pump_on", too_hot=0, cooled=1) == SYNCHRONIZED


@on_top
async def reset_or_a_low_supply_restores_the_defaults(bench):
    for cause in bench.those_of("RESET", "supply_ok"):
        await light_everything(bench)
        if bench.has("headroom_low"):
            await bench.drive(**{"headroom_low[0]": 1})
        await bench.expect(gain_3_2=1)
        await assert_reset_at_once(bench, cause)
        with pytest.raises(AddressNack):
            await bench.write(GENERAL=ENA)
        await bench.drive(**{cause: 1})
        assert await read_all(bench) == DEFAULTS
    if bench.assumes:
        await i2c_port.reset_frees_sda(bench, "RESET")


@on_top
async def i2c_takes_a_start_held_for_only_100_ns(bench):
    brief = replace(MINIMUM, low=1900 * NS, start_hold=100 * NS, stop_setup=100 * NS)
    for timing in replace(brief, data_setup=None), replace(brief, data_hold=150 * NS):
        await i2c_port.at_every_clock_phase(bench, *SCRATCH, timing)


@on_top
async def i2c_keeps_its_timing_margins(bench):
    await i2c_port.slow_and_fast_timing(bench, *SCRATCH)
    if bench.assumes:
        await i2c_port.spikes(bench, *SCRATCH, replace(MINIMUM, data_hold=UNBRIDGED_HOLD))


@on_core
async def i2c_keeps_to_the_protocol(bench):
    await i2c_port.protocol(bench, *SCRATCH)
    assert await i2c_port.answering(bench, range(128)) == [bench.address]


@on_core
async def i2c_takes_a_start_a_stop_or_a_reset_in_any_clock(bench):
    await i2c_port.aborts(bench, 0xA0, "RESET")


@on_top
async def random_traffic(bench):
    random = bench.random

    async def move_a_comparator():
        signal = random.choice(["too_hot", "cooled", f"headroom_low[{random.randrange(8)}]"])
        if bench.has(signal):
            await bench.drive(**{signal: random.random() < (0.2 if signal == "too_hot" else 0.6)})

    traffic = RandomTraffic(
        bench.env,
        random,
        pointer=lambda: random.choice([0x10, *DEFAULTS, random.randrange(256)]),
        data=lambda: random.randrange(256),
        upsets=[partial(bench.pulse_low, "RESET", 10 * NS), *[move_a_comparator] * 3],
        bridge=0,
    )
    for _ in range(50):
        await traffic.transfer(bench.address)
        await move_a_comparator()
        await bench.wait(random.choice([0, random.randrange(400_000)]) * NS)
    edges, _ = bench.env.compared
    assert edges > 0
