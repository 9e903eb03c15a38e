"""The LP3944 at its pins. The scoreboard also judges every edge and bit of every test."""

from dataclasses import replace
from functools import partial

import pytest
from pytest import approx

from lumatwin_model.bus.i2c import AddressNack, Write
from lumatwin_model.time import MS, NS, SECOND, US

from ..marks import on_core, on_top
from ..traffic import MINIMUM, RandomTraffic
from . import i2c_port
from .clocking import assert_reset_at_once, registered_outputs

LEDS = [f"LED{n}" for n in range(8)]
AUTO_INCREMENT = 0x10
#: Registers 0 to 9 after a reset, with nothing pulling the LED pins low (Tables 2 to 8).
DEFAULTS = [0xFF, 0x00, 0x00, 0x80, 0x00, 0x80, 0x00, 0x00, 0x00, 0x00]
TICK = SECOND // (160 * 256)


def scratch(bench):
    """A register and two values for it. That register 8 holds a byte is our assumption."""
    return 0x08 if bench.assumes else 0x04, (0x00, 0xA5)


async def read_all(bench):
    return [(await bench.read_at(address))[0] for address in range(10)]


async def disturb_everything(bench):
    await bench.write_at(AUTO_INCREMENT | 0x02, 0x11, 0x22, 0x33, 0x44, 0x55, 0x55, 0x66, 0x77)
    assert await bench.pins_on() == set(LEDS)


async def measure(bench, *pins, time):
    """The times are just enough at our phase. At any other, a whole period can take longer."""
    return await bench.measure(*pins, time=time if bench.assumes else 2 * time)


def assert_blinks(bench, led, *, period, duty):
    skew = bench.is_clone * bench.chip.part.latency / SECOND
    assert led.period == approx(period, abs=100e-9 + skew), f"the period of {led.pin}"
    assert led.duty == approx(duty, abs=1e-4 + skew / (period or 1)), f"the duty of {led.pin}"


# Reset


@on_top
async def powers_up_dark_with_the_default_registers(bench):
    assert await bench.pins_on() == set()
    if bench.assumes:
        assert await bench.read_at(None, 2) == [0xFF, 0xFF]
    assert await read_all(bench) == DEFAULTS


@on_top
async def rst_pulse_of_10_ns_resets_at_any_clock_phase(bench):
    for phase in range(0, 90, 7):
        await disturb_everything(bench)
        await bench.wait(1000 * NS - bench.env.now % (1000 * NS) + phase * NS)
        await bench.pulse_low("RST", 10 * NS)
        assert await bench.pins_on() == set()
        if bench.assumes:
            assert await bench.read_at(None, 2) == [0xFF, 0xFF]
    assert await read_all(bench) == DEFAULTS


@on_top
async def rst_or_a_low_supply_holds_it_in_reset(bench):
    for cause in bench.those_of("RST", "supply_ok"):
        with registered_outputs(bench):
            await disturb_everything(bench)
        await assert_reset_at_once(bench, cause)
        with pytest.raises(AddressNack):
            await bench.write(LS0=0x55)
        await bench.drive(**{cause: 1})
        assert await read_all(bench) == DEFAULTS
    if bench.assumes:
        await i2c_port.reset_frees_sda(bench, "RST")


# Registers


@on_core
async def address_pins_choose_among_0x60_to_0x67(bench):
    for straps in range(8):
        await bench.drive(A0=straps & 1, A1=straps >> 1 & 1, A2=straps >> 2)
        if not bench.assumes:  # The pins may be latched at reset.
            await bench.pulse_low("RST", 1 * US)
        assert await i2c_port.answering(bench, range(0x5F, 0x69)) == [0x60 + straps]
        bench.address = 0x60 + straps
        assert await bench.read("PWM0") == 0x80
    assert await i2c_port.answering(bench, range(128)) == [0x67]


@on_core
async def registers_2_to_9_store_every_bit_and_0_and_1_none(bench):
    patterns = [[byte ^ address for address in range(10)] for byte in (0x00, 0xAA)]
    for written in *patterns, *([byte] * 10 for byte in i2c_port.PAIRS_OF_BITS):
        await bench.write_at(AUTO_INCREMENT | 0x00, *written)
        assert await bench.read_at(AUTO_INCREMENT | 0x01, 9) == [0x00, *written[2:]]


@on_top
async def registers_that_no_pin_shows_hold_their_bits(bench):
    await i2c_port.holds_while_the_pointer_is_elsewhere(bench, (0x08, 0x09), elsewhere=0x01)


@on_core
async def pointer_stays_put_without_auto_increment(bench):
    await bench.write_at(0x02, 0x11, 0x22, 0x33)
    assert await bench.read_at(0x02, 3) == [0x33, 0x33, 0x33]
    assert await bench.read("PWM0") == 0x80
    for address in 0x00, 0x01:
        await bench.write_at(address, 0xEE, 0xEE)
    assert await read_all(bench) == [0xFF, 0x00, 0x33, *DEFAULTS[3:]]


@on_core
async def auto_increment_write_rolls_over_from_register_9_to_2(bench):
    await bench.write_at(AUTO_INCREMENT | 0x08, 0x18, 0x19, 0x12, 0x13)
    assert await read_all(bench) == [0xFF, 0x00, 0x12, 0x13, 0x00, 0x80, 0x00, 0x00, 0x18, 0x19]


@on_core
async def auto_increment_read_rolls_over_from_register_9_to_0(bench):
    await bench.write(REGISTER8=0x18, REGISTER9=0x19, PSC0=0x12)
    assert await bench.read_at(AUTO_INCREMENT | 0x08, 5) == [0x18, 0x19, 0xFF, 0x00, 0x12]
    if bench.assumes:
        assert await bench.read_at(None) == [0x80]


@on_core
async def auto_increment_write_passes_over_the_read_only_registers(bench):
    await bench.write_at(AUTO_INCREMENT | 0x00, 0x10, 0x11, 0x12)
    assert await bench.read_at(AUTO_INCREMENT | 0x00, 4) == [0xFF, 0x00, 0x12, 0x80]


@on_core
async def registers_0x0a_to_0x0f_are_empty_and_roll_over_like_register_9(bench):
    for address in range(0x0A, 0x10):
        await bench.write_at(address, 0xEE)
        assert await bench.read_at(None, 2) == [0x00, 0x00]
        await bench.write_at(AUTO_INCREMENT | address, 0xEE, address)
        assert await bench.read_at(AUTO_INCREMENT | address, 4) == [0x00, 0xFF, 0x00, address]
    assert (await read_all(bench))[3:] == DEFAULTS[3:]


@on_core
async def top_three_pointer_bits_are_ignored(bench):
    for high_bits in 0x20, 0x40, 0x80:
        await bench.write_at(high_bits | 0x04, high_bits)
        assert await bench.read("PSC1") == high_bits


@on_core
async def input_register_shows_the_pin_levels(bench):
    for n, led in enumerate(LEDS):
        await bench.drive(**{led: 0})
        assert await bench.read("INPUT1") == 0xFF ^ 1 << n
        await bench.drive(**{led: 1})
    if bench.assumes:
        await bench.write(LS0=0x01, LS1=0x40)
        assert await bench.read("INPUT1") == 0x7E


# LEDs


@on_core
async def each_selector_picks_off_on_dim0_or_dim1(bench):
    await bench.write(PWM0=0x40, PSC1=0x01, PWM1=0x60)  # All four pairs of levels come up.
    expected = [(None, 0), (None, 1), (6.25e-3, 0.25), (12.5e-3, 0.375)]  # Table 9
    for rotation in range(4):
        low, high = ([(n * step + rotation) % 4 for n in range(4)] for step in (1, 3))
        await bench.write(
            LS0=sum(state << 2 * n for n, state in enumerate(low)),
            LS1=sum(state << 2 * n for n, state in enumerate(high)),
        )
        for led, state in zip(await measure(bench, *LEDS, time=30 * MS), low + high, strict=True):
            assert_blinks(bench, led, period=expected[state][0], duty=expected[state][1])


@on_core
async def programming_example_blinks_at_1_hz_and_25_percent(bench):
    await bench.write(PSC0=0x9F, PWM0=0x40, PSC1=0x1F, LS0=0xAA, LS1=0xAA)
    for led in await measure(bench, *LEDS, time=2100 * MS):
        assert_blinks(bench, led, period=1.0, duty=0.25)

    await bench.write(LS0=0xFF)
    [led] = await measure(bench, "LED0", time=450 * MS)
    assert_blinks(bench, led, period=0.2, duty=0.5)


@on_core
async def slowest_period_is_1_6_s(bench):
    await bench.write(PSC0=0xFF, PSC1=0xFF, PWM1=0x20, LS0=0x0E)
    dim0, dim1 = await measure(bench, "LED0", "LED1", time=2500 * MS)
    assert_blinks(bench, dim0, period=1.6, duty=0.5)
    assert_blinks(bench, dim1, period=1.6, duty=0.125)


@on_top
async def fastest_period_is_6_25_ms(bench):
    await bench.write(PWM1=0x10, LS0=0x0E)
    dim0, dim1 = await measure(bench, "LED0", "LED1", time=10 * MS)
    assert_blinks(bench, dim0, period=6.25e-3, duty=0.5)
    assert_blinks(bench, dim1, period=6.25e-3, duty=0.0625)


@on_core
async def duty_is_pwm_over_256_and_pwm_0_is_dark(bench):
    await bench.write(LS0=0x0E)
    for pwm in 0, 1, 2, 127, 128, 254, 255, 0x1B, 0x55, 0x6C, 0xAA, 0xB1, 0xC6:
        await bench.write(PWM0=pwm, PWM1=pwm)
        for led in await measure(bench, "LED0", "LED1", time=14 * MS):
            assert_blinks(bench, led, period=6.25e-3 if pwm else None, duty=pwm / 256)


@on_core
async def pwm_255_is_dark_for_one_step_and_pwm_1_is_lit_for_one(bench):
    for psc, step in (0x4F, 1953 * US), (0xFF, 6250 * US):
        await bench.pulse_low("RST", 10 * NS)
        await bench.write_at(AUTO_INCREMENT | 0x02, psc, 0xFF, psc, 0xFF, 0x0E)
        with bench.record("led_oe[0]") as dim0, bench.record("led_oe[1]") as dim1:
            for log, register in (dim1, "PWM1"), (dim0, "PWM0"):  # PSC1 was written later.
                while not log and bench.env.now < 3 * SECOND:
                    await bench.wait(step // 2)
                await bench.write(**{register: 0x01})
            await bench.wait(3 * step)
        for log in dim0, dim1:
            [(dark, _), (lit, _), (dark_again, _)] = log
            assert [lit - dark, dark_again - lit] == approx([step, step], abs=1 * US)


@on_core
async def period_begins_with_the_lit_part_and_no_write_restarts_it(bench):
    await bench.write(LS0=0x02)
    assert await bench.pins_on() == {"LED0"}
    await bench.wait(4 * MS - bench.env.now)
    await bench.write(PSC0=0x00, PWM0=0x80, LS0=0x02)
    await bench.wait(6240 * US - bench.env.now)
    assert await bench.pins_on() == set()
    await bench.wait(10 * US)
    assert await bench.pins_on() == {"LED0"}


@on_core
async def lowering_the_prescaler_ends_a_long_step_at_once(bench):
    await bench.write(PSC0=0xFF, PWM0=0x80, LS0=0x02)
    await bench.wait(3 * MS)
    await bench.write(PSC0=0x00)
    await bench.wait(3125 * US)
    assert await bench.pins_on() == set()


@on_core
async def a_step_ends_on_time_whenever_the_prescaler_changes(bench):
    """The scoreboard knows the time: it is when the LEDs go out."""
    random = bench.random
    for _ in range(48):
        await bench.pulse_low("RST", 10 * NS)
        elapsed = random.randrange(240)
        # Each dimmer has taken two to five short steps by the time that its PSC is written.
        for least, ticks in (elapsed + 16, elapsed), (0, 3 * 256):
            psc0, psc1 = random.randrange(least, 256), random.randrange(least, 256)
            await bench.write_at(AUTO_INCREMENT | 0x02, psc0, 0x04, psc1, 0x06, 0x0E)
            await bench.wait(ticks * TICK // NS * NS)
            await bench.expect(led_oe=0b11 if least else 0b00)


@on_top
async def ticks_of_the_top_keep_time_through_a_whole_period(bench):
    """PWM is kept just ahead of the count, so that many ticks show and not just two."""
    await bench.write(LS0=0x0E)
    with bench.record("led_oe[0]") as led:
        while (step := bench.env.now // TICK + 6) < 256:
            await bench.write_at(AUTO_INCREMENT | 0x03, step - 1, 0x00, step)
            await bench.wait(bench.random.randrange(1, 40) * US)
    assert len(led) > 60


@on_core
async def traffic_of_the_linux_driver(bench):
    for pointer in [0x06] * 4 + [0x07] * 4:
        assert await bench.read_at(pointer) == [0x00]
        await bench.write_at(pointer, 0x00)
    await bench.write_at(0x07, 0x04)
    assert await bench.pins_on() == {"LED5"}
    await bench.write(PSC0=0x9F, PWM0=0x19, LS1=0x08)
    [led] = await measure(bench, "LED5", time=1800 * MS)
    assert_blinks(bench, led, period=1.0, duty=25 / 256)


# The I2C port


@on_top
async def i2c_works_from_standard_mode_to_the_minimum_times(bench):
    await i2c_port.slow_and_fast_timing(bench, *scratch(bench))


@on_top
async def i2c_takes_sda_200_ns_before_scl_falls_as_data(bench):
    await i2c_port.early_data(bench, *scratch(bench))


@on_top
async def i2c_ignores_spikes_of_50_ns(bench):
    pointer, values = scratch(bench)
    await i2c_port.spikes(bench, pointer, values, replace(MINIMUM, data_hold=-200 * NS))


@on_top
async def i2c_ignores_other_addresses_and_the_general_call(bench):
    await i2c_port.other_addresses(bench, *scratch(bench))


@on_top
async def i2c_part_byte_writes_nothing(bench):
    await i2c_port.part_bytes(bench, *scratch(bench))


@on_core
async def i2c_takes_a_start_a_stop_or_a_reset_in_any_clock(bench):
    await i2c_port.aborts(bench, 0x08, "RST")


@on_top
async def i2c_pointer_survives_stop_and_a_nack_ends_the_read(bench):
    await i2c_port.pointer_survives_stop(bench, 0x09, (0x3C,))
    await i2c_port.silence_after_nack(bench, *scratch(bench))
    await i2c_port.silence_after_stop(bench, *scratch(bench))


@on_core
async def i2c_takes_repeated_starts_and_more_bytes_than_a_byte_can_count(bench):
    await i2c_port.repeated_starts(bench, *scratch(bench))
    # 33 rounds of registers 2 to 9, which leave the LEDs off; then 26 rounds of all ten.
    rounds = [[n, n + 1, n + 2, n + 3, 0x00, 0x00, n + 4, n + 5] for n in range(33)]
    await bench.write_at(AUTO_INCREMENT | 0x02, *(byte for row in rounds for byte in row))
    assert await bench.read_at(AUTO_INCREMENT | 0x00, 260) == [0xFF, 0x00, *rounds[-1]] * 26


@on_top
async def i2c_is_freed_by_nine_clocks_and_a_stop(bench):
    await i2c_port.recovery(bench, *scratch(bench))


@on_top
async def i2c_agrees_with_cocotbext_i2c(bench):
    await i2c_port.cocotbext_i2c(bench, *scratch(bench))


# Random traffic


async def random_traffic(bench, *, transfers, longest_pause):
    random = bench.random

    async def pull_an_led_pin():
        await bench.drive(**{random.choice(LEDS): random.getrandbits(1)})

    async def move_the_address():
        bench.address = random.randrange(0x60, 0x68)
        await bench.drive(**{f"A{n}": bench.address >> n & 1 for n in range(3)})

    traffic = RandomTraffic(
        bench.env,
        random,
        pointer=lambda: random.choice([random.randrange(0x12, 0x1A), random.randrange(256)]),
        data=lambda: random.choice(
            [0x00, 0x01, 0xFF, random.randrange(256), random.randrange(256)]
        ),
        upsets=[
            partial(bench.pulse_low, "RST", 10 * NS),
            partial(bench.pulse_low, "supply_ok" if bench.has("supply_ok") else "RST", 3 * US),
            *[pull_an_led_pin] * 3,
            move_the_address,
        ],
        bridge=200 * NS,
    )
    for _ in range(transfers):
        await traffic.transfer(bench.address)
        await bench.wait(random.choice([0, random.randrange(0, longest_pause, NS)]))
    await bench.i2c.transfer(Write(bench.address))


@on_top
async def random_traffic_on_the_top(bench):
    await random_traffic(bench, transfers=60, longest_pause=100 * US)


@on_core
async def random_traffic_with_long_pauses(bench):
    await random_traffic(bench, transfers=120, longest_pause=30 * MS)
    edges, _ = bench.env.compared
    assert edges > 0
