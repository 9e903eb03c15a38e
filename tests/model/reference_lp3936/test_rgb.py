"""The LP3936's RGB engine."""

import pytest

from lumatwin_model.reference.waves import Pulses, Steady
from lumatwin_model.time import MS, NS, SECOND, US

TICK = 3125 * NS
HOUR = 3600 * SECOND
CONTROL, RON, ROFF, RSHAPE, ENABLES, AMBIENT = 0x00, 0x01, 0x02, 0x07, 0x0B, 0x0C
RUN, RGB_START = 0xCE, 0x40  # RUN: RGB_PWM, RGB_START and the switches.
NSTBY, EN_FLASH, EN_AMBAVE, EN_AMBADC = 0x40, 0x10, 0x08, 0x04
RGB = ["rgb_oe[0]", "rgb_oe[1]", "rgb_oe[2]"]


def red_level(chip):
    wave = chip.outputs()["rgb_oe[0]"]
    return 0 if wave == Steady(0) else wave.width // TICK


def red_steps(chip, duration):
    """Each change of red's level, timed from the next oscillator edge."""
    origin, level, steps = chip.now + TICK, red_level(chip), []
    while (event := chip.next_event()) is not None and event < origin + duration:
        chip.advance(event)
        if red_level(chip) != level:
            level = red_level(chip)
            steps.append((event - origin, level))
    return steps


@pytest.mark.parametrize(("bit", "led"), list(zip([8, 4, 2], RGB, strict=True)))
def test_direct_mode_needs_rgb_start(started, bit, led):
    assert started({CONTROL: bit}).high() == set()
    assert started({CONTROL: RGB_START | bit}).high() == {led}


def test_three_phases_of_50_us(started):
    chip = started({CONTROL: RUN, 0x07: 15, 0x08: 8, 0x09: 1})
    zero = 10 * MS + TICK
    assert [chip.copy().changes(led, 150 * US) for led in RGB] == [
        [(zero, 1), (zero + 46875 * NS, 0)],
        [(zero + 50 * US, 1), (zero + 75 * US, 0)],
        [(zero + 100 * US, 1), (zero + 103125 * NS, 0)],
    ]


def test_flash_mode_is_one_phase_at_20_khz(started):
    chip = started({ENABLES: NSTBY | EN_FLASH, CONTROL: RUN, 0x07: 15, 0x08: 15, 0x09: 15})
    chip.wait(TICK)
    assert {chip.outputs()[led] for led in RGB} == {Pulses(TICK, 50 * US, 46875 * NS)}


@pytest.mark.parametrize(("shape", "ms"), [(0x0F, 31), (0xFF, 930), (0x08, 17), (0xF8, 496)])
def test_slope_times(started, shape, ms):
    steps = red_steps(started({CONTROL: RUN | 0x30, ROFF: 64, RSHAPE: shape}), 2 * SECOND)
    duty = shape & 0x0F
    assert [level for _, level in steps] == [*range(1, duty + 1), *reversed(range(duty))]
    assert round(steps[duty - 1][0] / MS) == ms
    assert steps[-1][0] == SECOND + steps[duty - 1][0]


@pytest.mark.parametrize(("code", "ms"), [(0, 250), (1, 500), (2, 1000), (3, 2000)])
def test_off_before_on_stays_lit_across_the_cycles_end(started, code, ms):
    chip = started({CONTROL: RUN | code << 4, RON: 96, ROFF: 32, RSHAPE: 1})
    assert red_steps(chip, 2 * ms * MS) == [
        (quarters * ms * MS // 4 + 662 * TICK, level)
        for quarters, level in [(3, 1), (5, 0), (7, 1)]
    ]


@pytest.mark.parametrize("cycle", range(4))
def test_each_slope_code_adds_62_ms_to_a_full_ramp_whatever_the_cycle(started, cycle):
    for slope in range(1, 16):
        # Three steps are a fifth of a full ramp, and fit into the shortest cycle.
        chip = started({CONTROL: RUN | cycle << 4, ROFF: 127, RSHAPE: slope << 4 | 3})
        assert red_steps(chip, 200 * MS)[-1] == (pytest.approx(62 * slope * MS / 5, abs=TICK), 3)


def test_on_and_off_are_each_of_the_128ths_of_the_cycle(started):
    one_step = 662 * TICK
    for on in range(128):
        off = (on + 64) % 128
        chip = started({CONTROL: RUN | 0x20, RON: on, ROFF: off, RSHAPE: 1})
        lit = on * SECOND // 128 + one_step
        assert red_steps(chip, lit + 600 * MS) == [(lit, 1), (lit + 500 * MS, 0)]


def test_on_equal_to_off_is_dark(started):
    chip = started({CONTROL: RUN, RON: 5, ROFF: 5, RSHAPE: 15})
    chip.wait(TICK)
    assert (red_level(chip), chip.next_event()) == (0, None)


def test_a_slope_that_is_cut_short_turns_back(started):
    steps = red_steps(started({CONTROL: RUN, ROFF: 4, RSHAPE: 15}), 250 * MS)
    assert [level for _, level in steps] == [1, 2, 3, 2, 1, 0]


@pytest.mark.parametrize(("ticks", "moves"), [(624, 8), (625, 1)])
def test_a_move_goes_by_cycle_at_the_edge_before(started, ticks, moves):
    chip = started({CONTROL: RUN, RON: 1, ROFF: 64, RSHAPE: 1})
    zero = chip.now + TICK
    chip.wait(ticks * TICK)
    chip.put(CONTROL, RUN | 0x30)
    assert chip.next_event() == zero + moves * 625 * TICK


def test_only_clearing_rgb_start_restarts_the_engine(started):
    chip = started({CONTROL: RUN, ROFF: 64, RSHAPE: 15})
    chip.wait(50 * MS)
    chip.put(CONTROL, RUN)
    assert red_level(chip) == 15
    chip.put(CONTROL, RUN & ~RGB_START)
    chip.put(CONTROL, RUN)
    assert red_steps(chip, 3 * MS) == [(662 * TICK, 1)]


def test_steady_pwm_and_the_adc_have_no_events(started):
    chip = started({ENABLES: NSTBY | EN_AMBADC | EN_AMBAVE, CONTROL: RUN, RSHAPE: 15})
    chip.drive("adc_code", 77)
    chip.wait(10**6 * HOUR)
    assert (red_level(chip), chip.next_event(), chip.get(AMBIENT)) == (15, None, 77)
