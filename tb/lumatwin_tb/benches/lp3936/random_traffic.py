"""Random traffic on both ports, biased so that the chip is mostly awake and lit."""

from functools import partial

from lumatwin_model.bus.i2c import bits_of
from lumatwin_model.bus.microwire import MicrowireTiming
from lumatwin_model.time import MS, NS

from ...marks import on_core, on_top
from ...traffic import RandomTraffic
from .common import DEFAULTS, EN_AMBADC, FASTEST, NSTBY, RGB_PWM, RGB_START, select_microwire, wake


async def move_an_input(bench):
    random = bench.random
    chances = {"rgb_en": 0.7, "adc_over": 0.2, "too_hot": 0.05, "cooled": 0.9}
    signal = random.choice([*chances, "rgb_en", "adc_code"])
    value = random.random() < chances[signal] if signal in chances else random.randrange(256)
    if bench.has(signal):
        await bench.drive(**{signal: value})


def likely_value(random, address):
    value = random.randrange(256)
    if random.random() < 0.03:
        return value
    if address == 0x00:
        return value & random.choice([0xCF, 0xDF]) | RGB_PWM | RGB_START | 0x08
    if address == 0x0B:
        return value & random.choice([0xDF, 0xDF, 0xFF]) | NSTBY | EN_AMBADC
    if address in range(0x01, 0x07):
        return random.choice([0, random.randrange(12), value])
    return value & 0x3F if address in range(0x07, 0x0A) else value


@on_top
async def random_i2c_traffic(bench):
    random = bench.random
    traffic = RandomTraffic(
        bench.env,
        random,
        pointer=lambda: random.choice([*DEFAULTS, random.randrange(256)]),
        data=lambda: random.randrange(256),
        upsets=[partial(bench.pulse_low, "NRST", 10 * NS), partial(move_an_input, bench)],
        bridge=200 * NS,
    )
    for _ in range(40):
        await traffic.transfer(bench.address)


@on_core
async def random_microwire_traffic_with_the_leds_running(bench):
    random = bench.random
    await wake(bench, EN_AMBADC)
    port = await select_microwire(bench)
    for _ in range(400):
        port.timing = random.choice([*FASTEST, MicrowireTiming()])
        address = random.choice([0x00, *DEFAULTS, *range(0x01, 0x0A), random.randrange(128)])
        bits = bits_of(address << 1 | (random.random() < 0.7)) + bits_of(
            likely_value(random, address)
        )
        await port.bits((bits * 2)[: random.choice([16] * 8 + [random.randrange(24)])])
        if random.random() < 0.3:
            await bench.wait(random.randrange(1, 700) * NS)
            await move_an_input(bench)
        await bench.wait(random.choice([0, 0, random.randrange(0, 5 * MS, NS)]))
    edges, _ = bench.env.compared
    assert edges > 100
