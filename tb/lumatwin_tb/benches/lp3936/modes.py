"""Figure 3's modes, the boost and the white LEDs."""

from functools import partial
from itertools import product

from pytest import approx

from lumatwin_model.time import MS, NS, US

from ...conformance.suite import CYCLES
from ...marks import on_core
from ..clocking import SYNCHRONIZED, assert_reset_at_once, edges_until, registered_outputs
from .common import (
    ALL_COLOURS,
    EN_2LED,
    EN_4LED,
    EN_BOOST,
    NSTBY,
    PFM_MODE,
    RGB_START,
    select_i2c,
    select_microwire,
    wake,
)

WHITE = EN_4LED | EN_2LED
DARK = {"rgb_oe": 0, "wled_main_on": 0, "wled_sub_on": 0}
LIT = {"rgb_oe": 0b111, "wled_main_on": 1, "wled_sub_on": 1}


async def assert_boost_start_up(bench, *, after):
    """PFM with every LED dark for 10 ms, beginning `after` from now."""
    late = 0 if bench.assumes else 2 * bench.chip.part.latency
    with bench.record("boost_pfm") as pfm, bench.record("wled_main_on") as white:
        await bench.wait(after + 5 * MS)
        await bench.expect(awake=1, boost_on=1, boost_pfm=1, **DARK)
        await bench.wait(5 * MS + late)
    assert white == [(approx(after + 10 * MS, abs=10 * US + late), 1)]
    if bench.has("boost_pfm"):
        assert pfm[-1] == (white[0][0], 0)
    await bench.expect(boost_on=1, **LIT)


@on_core
async def standby_then_10_ms_start_up_then_10_ms_boost_start_up(bench):
    await bench.write(CONTROL=RGB_START | ALL_COLOURS, ENABLES=EN_BOOST | WHITE)
    await bench.wait(11 * MS)
    await bench.expect(awake=0, boost_on=0, boost_pfm=0, **DARK)

    await bench.write(ENABLES=NSTBY | EN_BOOST | WHITE)
    with bench.record("boost_on") as boost:
        await assert_boost_start_up(bench, after=10 * MS)
    if bench.has("boost_on"):
        assert boost == [(approx(10 * MS, abs=10 * US), 1)]

    await bench.write(ENABLES=EN_BOOST | WHITE)
    await bench.expect(awake=0, boost_on=0, boost_pfm=0, **DARK)


@on_core
async def boost_starts_up_again_whenever_en_boost_is_set(bench):
    await bench.write(CONTROL=RGB_START | ALL_COLOURS)
    await wake(bench, WHITE)
    await bench.expect(boost_on=0, boost_pfm=0, **LIT)

    await bench.write(ENABLES=NSTBY | EN_BOOST | WHITE)
    await bench.expect(boost_on=1, boost_pfm=1, **DARK)
    await bench.write(ENABLES=NSTBY | WHITE)
    await bench.expect(boost_on=0, boost_pfm=0, **LIT)

    await bench.write(ENABLES=NSTBY | EN_BOOST | WHITE)
    await assert_boost_start_up(bench, after=0)
    await bench.write(ENABLES=NSTBY | EN_BOOST | WHITE)
    await bench.expect(boost_pfm=0, **LIT)

    await bench.write(CONTROL=PFM_MODE)
    await bench.expect(boost_on=1, boost_pfm=1)
    for code in 0x00, 0x01, 0x03, 0x07, 0x0F, 0x1F, 0x3F, 0x7F, 0xFF:
        await bench.write(BOOST=code)
        await bench.expect(boost_code=code)


@on_core
async def either_start_up_begins_afresh_wherever_it_is_cut_short(bench):
    await bench.write(CONTROL=RGB_START | ALL_COLOURS)
    for cut_at, enables in product((1 * MS, 6700 * US, 9900 * US), (WHITE, NSTBY | WHITE)):
        await bench.write(ENABLES=NSTBY | EN_BOOST | WHITE)
        await bench.wait(cut_at + 10 * MS * bool(enables & NSTBY))
        await bench.write(ENABLES=enables)
        await bench.write(ENABLES=NSTBY | EN_BOOST | WHITE)
        await assert_boost_start_up(bench, after=0 if enables & NSTBY else 10 * MS)
        await bench.write(ENABLES=0)


@on_core
async def thermal_shutdown_leads_back_through_start_up(bench):
    await bench.write(CONTROL=RGB_START | ALL_COLOURS)
    await wake(bench, EN_BOOST | WHITE)
    await bench.wait(10 * MS)
    await bench.drive(cooled=0)
    await bench.expect(**LIT)
    await bench.drive(too_hot=1)
    await bench.expect(boost_on=0, **DARK)
    await bench.drive(too_hot=0)
    await bench.wait(11 * MS)
    await bench.expect(boost_on=0, **DARK)
    assert await bench.read("ENABLES") == 0x63
    await bench.drive(cooled=1)
    await assert_boost_start_up(bench, after=10 * MS)

    for inputs in {"too_hot": 1, "cooled": 0}, {"too_hot": 0}:
        await bench.drive(**inputs)
        await bench.expect(awake=0)
    await bench.pulse_low("NRST", 10 * NS)  # It clears the latch.
    await bench.write(ENABLES=NSTBY)
    await bench.expect(awake=1)


@on_core
async def every_mode_serves_both_ports_and_yields_to_standby_heat_and_reset(bench):
    enables, heats = NSTBY | EN_BOOST | WHITE, bench.has("too_hot")
    for age, too_hot, outputs in [
        (0, 0, {"awake": 1, "boost_on": 0, **DARK}),
        (10 * MS, 0, {"awake": 1, "boost_on": 1, **DARK}),
        (20 * MS, 0, {"awake": 1, "boost_on": 1, **LIT}),
        *[(0, 1, {"awake": 0, "boost_on": 0, **DARK})] * heats,
    ]:
        for leave in (
            partial(bench.write, ENABLES=enables & ~NSTBY),
            *[partial(bench.drive, too_hot=1)] * heats,
            partial(bench.pulse_low, "NRST", 10 * NS),
        ):
            if heats:
                await bench.drive(too_hot=too_hot)
            await bench.write(CONTROL=RGB_START | ALL_COLOURS, ENABLES=enables)
            await bench.wait(age)
            await bench.write(WLED1=0x11)
            assert await bench.read("WLED1") == 0x11
            port = await select_microwire(bench)
            await port.frame(0x0A, write=True, data=0x22)
            assert await port.frame(0x0A, write=False) == 0x22
            await select_i2c(bench)
            await bench.expect(**outputs)

            await leave()
            await bench.expect(awake=0, boost_on=0, boost_pfm=0, **DARK)
            await bench.write(ENABLES=0)


@on_core
async def inputs_are_synchronized_but_a_reset_acts_at_once(bench):
    for cause in bench.those_of("NRST", "supply_ok"):
        await bench.write(
            CONTROL=RGB_START | ALL_COLOURS | PFM_MODE, WLED1=0xFF, WLED2=0xFF, BOOST=0xF8
        )
        await bench.write(ENABLES=NSTBY)
        if bench.has("too_hot"):
            assert await edges_until(bench, "awake", too_hot=1, cooled=0) == SYNCHRONIZED
            assert await edges_until(bench, "awake", too_hot=0, cooled=1) == SYNCHRONIZED
        with registered_outputs(bench):
            await wake(bench, EN_BOOST | WHITE)
            await bench.wait(10 * MS)
        for level in 0, 1:
            edges = await edges_until(bench, "rgb_oe[0]", RGB_EN=level)
            assert edges == 0 or not bench.has(CYCLES)  # It meets no flip-flop.
        await bench.expect(boost_on=1, boost_pfm=1, **LIT)
        await assert_reset_at_once(bench, cause)
        await bench.drive(**{cause: 1})


@on_core
async def white_groups_have_their_own_enables_and_currents(bench):
    await wake(bench, EN_4LED)
    await bench.write(WLED1=0xFE, WLED2=0x01)
    await bench.expect(wled_main_code=0xFE, wled_sub_code=0x01)
    assert await bench.pins_on() == {"WLED1", "WLED2", "WLED3", "WLED4"}
    await bench.write(ENABLES=NSTBY | EN_2LED)
    assert await bench.pins_on() == {"WLED5", "WLED6"}


@on_core
async def rgb_en_gates_each_colour_and_each_white_group(bench):
    await bench.write(CONTROL=RGB_START | ALL_COLOURS)
    await wake(bench, WHITE)
    for gated, dark in [
        (0x1C, {"rgb_oe": 0b000}),
        (0x10, {"rgb_oe": 0b110}),
        (0x08, {"rgb_oe": 0b101}),
        (0x04, {"rgb_oe": 0b011}),
        (0x02, {"wled_main_on": 0}),
        (0x01, {"wled_sub_on": 0}),
    ]:
        await bench.write(EXT_PWM=gated)
        await bench.drive(RGB_EN=0)
        await bench.expect(**LIT | dark)
        await bench.drive(RGB_EN=1)
        await bench.expect(**LIT)

    await bench.write(EXT_PWM=0x10)
    with bench.record("rgb_oe[0]") as red:
        for level in [0, 1] * 20:  # The 1 MHz that the datasheet allows.
            await bench.drive(RGB_EN=level)
            await bench.wait(US // 2)
        if bench.is_clone:
            await bench.outputs()
    assert [level for _, level in red] == [0, 1] * 20
