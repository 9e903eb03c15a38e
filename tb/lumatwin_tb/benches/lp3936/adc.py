"""The ADC's sequencing."""

from pytest import approx

from lumatwin_model.bus.microwire import MicrowireTiming
from lumatwin_model.time import MS, NS, SECOND, US

from ...marks import on_core
from ..i2c_port import PAIRS_OF_BITS
from .common import EN_AMBADC, EN_AMBAVE, NSTBY, select_microwire, wake

CONVERSION = SECOND // 217 // NS * NS
OVER = 0x100


async def result(bench):
    return await bench.read("AMBIENT"), await bench.read("ENABLES") >> 7


@on_core
async def adc_starts_in_100_ms_and_converts_at_217_hz(bench):
    await wake(bench)
    await bench.drive(adc_code=0x01)
    await bench.write(ENABLES=NSTBY | EN_AMBADC)
    began = bench.env.now
    await bench.wait(99800 * US)
    assert await bench.read("AMBIENT") == 0x00

    times = []
    for code in range(0x01, 0x09):
        await bench.drive(adc_code=code)
        while await bench.read_at(None) != [code]:
            assert bench.env.now < began + 140 * MS, "no conversion"
        times.append(bench.env.now - began)
        await bench.wait(4400 * US)
    assert times[0] == approx(100 * MS, abs=100 * US)
    assert 7 * SECOND / (times[-1] - times[0]) == approx(217, abs=0.5)

    for over, expected in (1, (0xFF, 1)), (0, (0x08, 0)):
        await bench.drive(adc_over=over)
        await bench.wait(CONVERSION)
        assert await result(bench) == expected
    await bench.write(ENABLES=NSTBY)
    await bench.drive(adc_code=0x55)
    await bench.wait(2 * CONVERSION)
    assert await result(bench) == (0x08, 0)


@on_core
async def adc_samples_at_the_very_edge_of_the_oscillator(bench):
    """One more bit of the input rises in each period, so a result tells when it was taken."""
    period, codes = SECOND // 320_000, []
    await wake(bench)
    await bench.write(ENABLES=NSTBY | EN_AMBADC)
    first = bench.env.now + 100 * MS - 5 * period
    for conversion in range(3):
        await bench.drive(adc_code=0)
        await bench.wait(first + conversion * 1475 * period - bench.env.now)
        for bit in range(8):
            await bench.drive(adc_code=(2 << bit) - 1)
            await bench.wait(period)
        codes.append(await bench.read("AMBIENT"))
    assert codes[0] == codes[1] == codes[2] and 0x03 <= codes[0] <= 0x3F


@on_core
async def adc_passes_on_every_bit_of_a_sample(bench):
    await wake(bench, EN_AMBADC)
    await bench.wait(100 * MS - CONVERSION // 2)
    for code in PAIRS_OF_BITS:
        await bench.drive(adc_code=code)
        await bench.wait(CONVERSION)
        assert await bench.read("AMBIENT") == code

    # The next conversion comes in the middle of a slow frame's byte, which must not tear.
    port = await select_microwire(bench)
    await port.frame(0x0C, write=False)
    await bench.drive(adc_code=0x55)
    port.timing = MicrowireTiming(low=60 * US, high=60 * US)
    assert [await port.frame(0x0C, write=False) for _ in range(2)] == [0xAA, 0x55]


@on_core
async def adc_averages_64_samples_and_any_one_of_them_overflows(bench):
    await wake(bench, EN_AMBADC | EN_AMBAVE)
    await bench.wait(100 * MS - 2 * MS)
    shown = 0x00, 0
    for samples, expected in [
        ([0x10] * 40 + [OVER] + [0x20] * 23, (0x19, 1)),  # (640 + 255 + 736) / 64 = 25.5
        ([0xFE, 0xFF] * 32, (0xFE, 0)),
    ]:
        for n, sample in enumerate(samples):
            if n == 63:
                assert await result(bench) == shown
            await bench.drive(adc_code=sample & 0xFF, adc_over=sample == OVER)
            await bench.wait(CONVERSION)
        shown = await result(bench)
        assert shown == expected
    await bench.write(ENABLES=NSTBY | EN_AMBAVE)
    assert await result(bench) == shown


@on_core
async def adc_averages_afresh_after_each_way_of_discarding_a_sum(bench):
    """The largest samples and uneven ones, so that every bit of the sum has to be cleared."""

    async def convert(samples):
        for sample in samples:
            await bench.drive(adc_code=sample & 0xFF, adc_over=sample == OVER)
            await bench.wait(CONVERSION)

    averaging = NSTBY | EN_AMBADC | EN_AMBAVE
    await wake(bench, averaging)
    await bench.wait(100 * MS - CONVERSION // 2)
    await convert([OVER] * 63)
    await bench.write(ENABLES=NSTBY | EN_AMBADC)
    await convert([0x5A])
    assert await result(bench) == (0x5A, 0)
    await bench.write(ENABLES=averaging)
    await convert([0x01] * 63 + [0x00])
    assert await result(bench) == (0x00, 0), "63/64 rounds down, so any leftover would show"

    await convert([OVER] * 63)
    await bench.write(ENABLES=NSTBY | EN_AMBAVE)
    await bench.write(ENABLES=averaging)
    await bench.wait(100 * MS - CONVERSION // 2)
    for last in OVER, 0xC0:
        samples = [bench.random.randrange(256) for _ in range(62)]
        samples += [(-sum(samples) - min(last, 0xFF)) % 64, last]  # Any lost bit would show.
        await convert(samples)
        assert await result(bench) == (sum(min(x, 0xFF) for x in samples) // 64, last == OVER)
