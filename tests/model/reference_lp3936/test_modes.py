"""The LP3936's modes, Figure 3, and what RGB_EN gates."""

import pytest

from lumatwin_model.time import MS, NS, SECOND

TICK = 3125 * NS
CONTROL, ENABLES, EXT_PWM = 0x00, 0x0B, 0x2B
RGB_START, SWITCHES = 0x40, 0x0E
NSTBY, EN_BOOST, EN_WLEDS = 0x40, 0x20, 0x03
LEDS = ["rgb_oe[0]", "rgb_oe[1]", "rgb_oe[2]", "wled_main_on", "wled_sub_on"]


@pytest.mark.parametrize("offset", [0, NS, TICK - NS])
def test_start_up_and_boost_start_up_take_10_ms_each(powered, offset):
    chip = powered()
    chip.advance(MS + offset)
    chip.put(ENABLES, NSTBY | EN_BOOST | EN_WLEDS)
    assert chip.outputs()["awake"].at(chip.now) == 1
    assert chip.copy().changes("boost_on", SECOND) == [(11 * MS, 1)]
    assert chip.copy().changes("boost_pfm", SECOND) == [(11 * MS, 1), (21 * MS, 0)]
    assert chip.copy().changes("wled_main_on", SECOND) == [(21 * MS, 1)]


def test_boost_start_up_darkens_the_leds_once(started):
    chip = started({ENABLES: NSTBY | EN_WLEDS, CONTROL: RGB_START | SWITCHES})
    assert chip.high() == {*LEDS}
    chip.put(ENABLES, NSTBY | EN_WLEDS | EN_BOOST)
    assert chip.high() == {"boost_on", "boost_pfm"}
    chip.wait(10 * MS)
    chip.put(ENABLES, NSTBY | EN_WLEDS | EN_BOOST)
    assert chip.high() == {*LEDS, "boost_on"}
    chip.put(CONTROL, 0x01)
    assert chip.high() == {"wled_main_on", "wled_sub_on", "boost_on", "boost_pfm"}


def test_clearing_en_boost_ends_its_start_up_at_once(started):
    chip = started({ENABLES: NSTBY | EN_BOOST | 0x02, CONTROL: 0x01})
    chip.wait(MS)
    chip.put(ENABLES, NSTBY | 0x02)
    assert chip.high() == {"wled_main_on"}


def test_standby_stops_everything_and_start_up_begins_afresh(started):
    chip = started({ENABLES: NSTBY | 0x01})
    chip.put(ENABLES, 0x01)
    assert (chip.high(), chip.next_event()) == (set(), None)
    chip.wait(SECOND)
    chip.put(ENABLES, NSTBY | 0x01)
    assert chip.changes("wled_sub_on", SECOND) == [(1020 * MS, 1)]


def test_thermal_shutdown_lasts_until_the_chip_has_cooled(started):
    chip = started({ENABLES: NSTBY | EN_WLEDS})
    for signal, value in ("cooled", 0), ("too_hot", 1), ("too_hot", 0):
        chip.drive(signal, value)
    chip.wait(SECOND)
    assert (chip.high(), chip.get(ENABLES)) == (set(), NSTBY | EN_WLEDS)
    chip.drive("cooled", 1)
    assert chip.changes("wled_main_on", SECOND) == [(1020 * MS, 1)]


@pytest.mark.parametrize(("bit", "led"), list(zip([0x10, 8, 4, 2, 1], LEDS, strict=True)))
def test_rgb_en_gates_the_outputs_that_ask_for_it(started, bit, led):
    chip = started({ENABLES: NSTBY | EN_WLEDS, CONTROL: RGB_START | SWITCHES, EXT_PWM: bit})
    assert chip.high() == {*LEDS}
    chip.drive("rgb_en", 0)
    assert chip.high() == {*LEDS} - {led}
