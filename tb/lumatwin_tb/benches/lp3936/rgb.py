"""The RGB engine, at its true times."""

from contextlib import ExitStack
from itertools import product

from pytest import approx

from lumatwin_model.time import MS, NS, SECOND, US

from ...marks import on_core, on_top
from .common import ALL_COLOURS, BSW, EN_FLASH, GSW, NSTBY, RGB_PWM, RGB_START, RSW, wake

PINS = "ROUT", "GOUT", "BOUT"
RUNNING = RGB_PWM | RGB_START | ALL_COLOURS
STEP = 3125 * NS
FRAME = 150 * US


async def pulses(bench, control, time):
    """Start the engine, and return each colour's pulses: when, from then, and how many steps."""
    await bench.write(CONTROL=0)
    with ExitStack() as stack:
        logs = [stack.enter_context(bench.record(f"rgb_oe[{n}]")) for n in range(3)]
        began = bench.env.now
        await bench.write(CONTROL=control)
        offset = bench.env.now - began
        await bench.wait(time)
    return [
        [(rise - offset, round((fall - rise) / STEP)) for (rise, _), (fall, _) in pairs(log)]
        for log in logs
    ]


def pairs(log):
    log = log[1:] if log and not log[0][1] else log
    return zip(log[::2], log[1::2], strict=False)


def between(log, start, end):
    return [change for change in log if start * US <= change[0] < end * US]


def steps(pulses):
    """When the level changed, in milliseconds, and to what. A gap in the pulses is level 0."""
    changes, level, last = [], 0, 0
    for time, width in pulses:
        if level and time - last > 1.5 * FRAME:
            changes.append(((last + FRAME) / MS, level := 0))
        if width != level:
            changes.append((time / MS, level := width))
        last = time
    return changes


def at(milliseconds, level):
    """A change of level shows in the colour's next pulse, up to a frame later."""
    return approx(milliseconds + 0.075, abs=0.09), level


def goes_dark(pulses, milliseconds):
    """Whether the last pulse is the one in the frame before that time."""
    return pulses[-1][0] / MS == approx(milliseconds - 0.075, abs=0.09)


@on_core
async def three_phases_of_50_us_run_red_green_blue(bench):
    await wake(bench)
    for duty in range(16):
        duties = duty, 15 - duty, (duty + 5) % 16
        await bench.write(RSHAPE=duties[0], GSHAPE=duties[1], BSHAPE=duties[2])
        for n, colour in enumerate(await pulses(bench, RUNNING, 295 * US)):
            starts = [(approx(n * 50 * US + frame, abs=5 * US), duties[n]) for frame in (0, FRAME)]
            assert colour == (starts if duties[n] else []), PINS[n]


@on_top
async def the_top_makes_steps_slopes_and_cycles_from_its_clock(bench):
    await wake(bench, EN_FLASH)
    await bench.write(RSHAPE=0x01, GSHAPE=0x06, BSHAPE=0x0F, CONTROL=RUNNING)
    for led, duty in zip(await bench.measure(*PINS, time=1 * MS), (1, 6, 15), strict=True):
        assert (led.period, led.duty) == (approx(50e-6, rel=1e-3), approx(duty / 16, abs=2e-3))

    await bench.write(RON=3, ROFF=64, GON=1, GOFF=64, BON=0, BOFF=64)
    red, green, blue = await pulses(bench, RUNNING, 8500 * US)
    assert steps(red) == [at(5.859 + 2.067, 1)]
    assert steps(green) == [at(1.953 + 2.067 * level, level) for level in (1, 2, 3)]
    assert steps(blue) == [at(2.067 * level, level) for level in (1, 2, 3, 4)]


@on_core
async def flash_mode_lights_every_colour_in_every_phase(bench):
    await wake(bench, EN_FLASH)
    for duty in range(16):
        duties = duty, 15 - duty, (duty + 5) % 16
        await bench.write(RSHAPE=duties[0], GSHAPE=duties[1], BSHAPE=duties[2])
        for n, colour in enumerate(await pulses(bench, RUNNING, 149 * US)):
            starts = [(approx(phase * 50 * US, abs=5 * US), duties[n]) for phase in range(3)]
            assert colour == (starts if duties[n] else []), PINS[n]


@on_core
async def duty_reaches_31_percent_at_6_67_khz_and_94_at_20_khz_in_flash_mode(bench):
    await wake(bench)
    await bench.write(RSHAPE=0xFF, GSHAPE=0x08, BSHAPE=0x01, CONTROL=RUNNING)
    for enables, period, duties in [
        (0, 150e-6, (0.3125, 0.1667, 0.0208)),
        (EN_FLASH, 50e-6, (0.9375, 0.5, 0.0625)),
    ]:
        await bench.write(ENABLES=NSTBY | enables)
        for led, duty in zip(await bench.measure(*PINS, time=2 * MS), duties, strict=True):
            assert (led.period, led.duty) == (approx(period, rel=1e-3), approx(duty, abs=2e-3))


@on_core
async def switches_drive_the_pins_directly_without_rgb_pwm_and_gate_it_with(bench):
    await wake(bench)
    for control, lit in [
        (ALL_COLOURS, set()),
        (RGB_START | RSW, {"ROUT"}),
        (RGB_START | GSW, {"GOUT"}),
        (RGB_START | BSW, {"BOUT"}),
    ]:
        await bench.write(CONTROL=control)
        assert await bench.pins_on() == lit
    await bench.write(RSHAPE=0x0F, GSHAPE=0x0F, BSHAPE=0x0F)
    red, green, blue = await pulses(bench, RGB_PWM | RGB_START | GSW, 1 * MS)
    assert (red, len(green), blue) == ([], 7, [])


@on_core
async def on_and_off_with_every_special_case(bench):
    """A quarter-second cycle, in which 128ths are 1.953 ms. The one step takes 2.067 ms."""
    await wake(bench)
    await bench.write(RSHAPE=0x01, GSHAPE=0x01, BSHAPE=0x01)
    await bench.write(RON=0x80 | 0, ROFF=4, GON=120, GOFF=6, BON=9, BOFF=9)
    red, green, blue = await pulses(bench, RUNNING, 280 * MS)
    assert steps(red) == [at(2.067, 1), at(9.879, 0), at(252.067, 1)]
    assert steps(green) == [at(236.442, 1)]
    assert goes_dark(green, 263.785), "lit across the end of the cycle"
    assert blue == []


@on_core
async def each_colour_takes_each_case_of_on_and_off_in_each_cycle(bench):
    await wake(bench)
    await bench.write(RSHAPE=0x01, GSHAPE=0x01, BSHAPE=0x01)
    for (cycle, length), first in product(enumerate((250, 500, 1000, 2000)), range(4)):
        after_on = [at(length / 128 + 2.067, 1)]
        cases = [
            (0, 0, [(approx(0.05, abs=0.06), 1)]),
            (1, 1, []),
            (1, 9, after_on),
            (1, 0, after_on),
        ]
        chosen = (cases * 2)[first : first + 3]
        for letter, (on, off, _) in zip("RGB", chosen, strict=True):
            await bench.write(**{f"{letter}ON": on, f"{letter}OFF": off})
        seen = await pulses(bench, RUNNING | cycle << 4, length * MS // 128 + 2400 * US)
        assert [steps(colour) for colour in seen] == [expected for _, _, expected in chosen]


@on_core
async def every_slope_takes_its_time_up_and_down_in_every_colour(bench):
    """A new DUTY is reached along the slope, so one step each way shows it."""
    await wake(bench)
    await bench.write(RSHAPE=0x01, GSHAPE=0x01, BSHAPE=0x01, ROFF=127, GOFF=127, BOFF=127)
    await bench.write(CONTROL=RUNNING | 0b11 << 4)
    await bench.wait(3 * MS)
    for slope, (before, after) in product(range(16), ((1, 2), (2, 1))):
        await bench.write(**{f"{letter}SHAPE": slope << 4 | after for letter in "RGB"})
        step = round((62 * slope or 31) / 15 * 1000) * US
        await bench.wait(step - 600 * US)
        for level in before, after:
            leds = await bench.measure(*PINS, time=3 * FRAME)
            assert [round(48 * led.duty) for led in leds] == [level] * 3, f"SLOPE {slope}"
            await bench.wait(200 * US)


@on_core
async def cycles_of_half_a_second_and_one_second(bench):
    await wake(bench)
    await bench.write(RSHAPE=0x01, RON=0, ROFF=1)
    for cycle, length in (0b01, 500), (0b10, 1000):
        red, _, _ = await pulses(bench, RUNNING | cycle << 4, (length + 3) * MS)
        assert steps(red) == [at(2.067, 1), at(length / 128 + 2.067, 0), at(length + 2.067, 1)]


@on_core
async def cycle_of_two_seconds_with_slopes_of_930_and_496_ms(bench):
    await wake(bench)
    await bench.write(RSHAPE=0xFF, RON=0, ROFF=60, GSHAPE=0xF8, GON=0, GOFF=32)
    await bench.write(BSHAPE=0x01, BON=0, BOFF=1)
    red, green, blue = await pulses(bench, RUNNING | 0b11 << 4, 2 * SECOND + 3 * MS)
    assert steps(red)[:15] == [at(62 * level, level) for level in range(1, 16)]
    assert steps(red)[14] == at(930, 15)
    assert goes_dark(red, 937.5 + 930)
    assert steps(green)[7] == at(496, 8)
    assert steps(blue)[-1] == at(2002.067, 1)


@on_core
async def fastest_slopes_take_31_and_17_ms_and_one_cut_short_turns_back(bench):
    await wake(bench)
    await bench.write(RSHAPE=0x0F, RON=0, ROFF=64, GSHAPE=0x08, GON=0, GOFF=64)
    await bench.write(BSHAPE=0x1F, BON=0, BOFF=8)
    red, green, blue = await pulses(bench, RUNNING, 40 * MS)
    assert steps(red)[-1] == at(31, 15)
    assert steps(green)[-1] == at(16.533, 8)
    up = [at(4.133, 1), at(8.267, 2), at(12.4, 3)]
    if bench.assumes:
        assert steps(blue) == [*up, at(15.625 + 4.133, 2), at(15.625 + 8.267, 1)]
        assert goes_dark(blue, 15.625 + 12.4)


@on_core
async def rgb_start_restarts_the_cycle_only_from_0(bench):
    await wake(bench)
    await bench.write(RSHAPE=0x02, RON=1, ROFF=100)
    for _ in range(2):
        red, _, _ = await pulses(bench, RUNNING, 8 * MS)
        assert steps(red) == [at(1.953 + 2.067, 1), at(1.953 + 4.133, 2)]
    await bench.write(CONTROL=RUNNING)
    [led] = await bench.measure("ROUT", time=1 * MS)
    assert led.duty == approx(2 / 48, abs=1e-3)


@on_core
async def rgb_en_cuts_into_the_internal_pwm_without_moving_it(bench):
    await wake(bench, EN_FLASH)
    await bench.write(RSHAPE=0x08, GSHAPE=0x08, BSHAPE=0x08, EXT_PWM=0x18, CONTROL=RUNNING)
    await bench.wait(50 * US)
    with ExitStack() as stack:
        logs = [stack.enter_context(bench.record(f"rgb_oe[{n}]")) for n in range(3)]
        for level in 1, 0, 1:
            await bench.drive(RGB_EN=level)
            await bench.wait(210 * US)
    red, green, blue = logs
    assert red == green
    assert len(blue) >= 25, "blue does not ask for RGB_EN"
    for start, end, expected in (0, 210, blue), (211, 420, []), (421, 630, blue):
        assert between(red, start, end) == between(expected, start, end)
