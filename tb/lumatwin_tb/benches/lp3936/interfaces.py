"""The registers, and the two ways to reach them."""

from dataclasses import replace
from itertools import product

import pytest

from lumatwin_model.bus.i2c import AddressNack, bits_of
from lumatwin_model.bus.wires import Step
from lumatwin_model.time import NS, PS, US

from ...marks import on_core, on_top
from ...traffic import MINIMUM
from .. import i2c_port
from .common import DEFAULTS, FASTEST, select_i2c, select_microwire

SCRATCH = 0x0A, (0x00, 0xA5)
READ_ONLY = {0x0B: 0x80, 0x0C: 0xFF}


async def read_all(bench):
    return {address: (await bench.read_at(address))[0] for address in DEFAULTS}


async def read_over(port):
    await port.frame(0x00, write=False)
    following = [*list(DEFAULTS)[1:], 0x00]
    return dict(zip(DEFAULTS, [await port.frame(at, write=False) for at in following], strict=True))


async def expect_wled1(bench, port, code):
    """At the output, or where that has no pin, in a read. The pointer is at the register."""
    if bench.is_clone:
        assert await port.frame(0x0A, write=False) == code
    else:
        await bench.expect(wled_main_code=code)


@on_core
async def all_16_registers_have_their_defaults_and_read_only_bits(bench):
    assert await read_all(bench) == DEFAULTS
    for written in ({address: byte ^ address for address in DEFAULTS} for byte in (0xFF, 0x00)):
        for address, value in written.items():
            await bench.write_at(address, value)
        assert await read_all(bench) == {
            address: value & ~READ_ONLY.get(address, 0) for address, value in written.items()
        }


@on_core
async def other_registers_are_empty_and_the_pointer_never_moves(bench):
    held = {address: 0x9A & ~READ_ONLY.get(address, 0) for address in DEFAULTS}
    for address, value in held.items():
        await bench.write_at(address, value)
    for address in 0x0E, 0x1A, 0x4A, *(0x80 | known for known in DEFAULTS):
        await bench.write_at(address, 0x65)
        assert await bench.read_at(None) == [0x00]

    port = await select_microwire(bench)
    port.timing = FASTEST[0]
    for address in {known ^ 1 << bit for known in DEFAULTS for bit in range(7)} - DEFAULTS.keys():
        await port.frame(address, write=True, data=0x65)
        assert await port.frame(address, write=False) == 0x00
    assert await read_over(port) == held
    await select_i2c(bench)
    await bench.write_at(0x01, 0x11, 0x22)
    assert await bench.read_at(None, 2) == [0x22, 0x22]


@on_top
async def nrst_or_a_low_supply_restores_the_defaults(bench):
    for cause in bench.those_of("NRST", "supply_ok"):
        for address, default in DEFAULTS.items():
            await bench.write_at(address, default ^ 0xFF)
        await bench.drive(**{cause: 0})
        await bench.expect(boost_code=0x07, wled_main_code=0)
        with pytest.raises(AddressNack):
            await bench.write(WLED1=0x01)
        await bench.drive(**{cause: 1})
        assert await read_all(bench) == DEFAULTS
    if bench.assumes:
        await i2c_port.reset_frees_sda(bench, "NRST")


@on_top
async def i2c_keeps_its_timing_margins(bench):
    """The scoreboard holds every change of SDA to the 300 to 900 ns of the timing table."""
    await i2c_port.slow_and_fast_timing(bench, *SCRATCH)
    if bench.assumes:
        await i2c_port.spikes(bench, *SCRATCH, replace(MINIMUM, data_hold=-200 * NS))


@on_core
async def i2c_keeps_to_the_protocol(bench):
    await i2c_port.protocol(bench, *SCRATCH)


@on_core
async def i2c_takes_a_start_a_stop_or_a_reset_in_any_clock(bench):
    await i2c_port.aborts(bench, 0x0A, "NRST")


@on_core
async def i2c_answers_at_0x36_with_di_at_either_level_and_do_floating(bench):
    bench.address = 0x36
    with bench.record("do_oe") as driven:
        for level in 1, 0:
            await bench.drive(DI=level)
            await i2c_port.write_and_read_back(bench, *SCRATCH)
    assert driven == []
    await bench.expect(do_oe=0)


@on_top
async def mw_sel_chooses_one_port_over_the_same_registers(bench):
    await bench.write(WLED1=0x5A)
    port = await select_microwire(bench)
    with pytest.raises(AddressNack):
        await bench.write(WLED1=0x00)
    assert await port.frame(0x0A, write=False) == 0x00
    assert await port.frame(0x2A, write=True, data=0xC3) == 0x5A
    await select_i2c(bench)
    if bench.assumes:
        assert await bench.read_at(None) == [0x00]
    assert await bench.read("WLED2") == 0xC3


@on_top
async def microwire_works_back_to_back_at_every_minimum_time(bench):
    port = await select_microwire(bench)
    for port.timing in FASTEST * 6:
        await bench.wait(bench.random.randrange(100) * NS)
        written = {address: bench.random.randrange(256) for address in (0x01, 0x0A, 0x2A, 0x0D)}
        replies = [await port.frame(at, write=True, data=value) for at, value in written.items()]
        assert replies[1:] == list(written.values())[:-1], "the frame after a write reads it back"
        await port.frame(0x01, write=False)
        for address, following in zip(written, [0x0A, 0x2A, 0x0D, 0x00], strict=True):
            assert await port.frame(following, write=False, data=0xFF) == written[address]


@on_top
async def microwire_stores_every_bit_of_every_register(bench):
    port = await select_microwire(bench)
    port.timing = FASTEST[0]
    for byte in i2c_port.PAIRS_OF_BITS:
        for address in DEFAULTS:
            await port.frame(address, write=True, data=byte)
        await bench.wait(bench.random.randrange(200) * NS)
        assert await read_over(port) == {at: byte & ~READ_ONLY.get(at, 0) for at in DEFAULTS}


@on_top
async def microwire_reads_take_two_cycles_and_repeat(bench):
    port = await select_microwire(bench)
    reads = [
        await port.frame(address, write=False) for address in (0x0D, 0x0D, 0x0D, 0x2B, 0x7F, 0)
    ]
    assert reads == [0x00, 0x07, 0x07, 0x07, 0x1C, 0x00]


@on_top
async def microwire_ignores_short_frames_and_extra_clocks(bench):
    port = await select_microwire(bench)
    frame = bits_of(0x0A << 1 | 1) + bits_of(0xFF)
    for port.timing in FASTEST:
        await port.frame(0x0D, write=False)
        for count in range(16):
            await port.bits(frame[:count])
        assert await port.frame(0x0A, write=False) == 0x07
        await expect_wled1(bench, port, 0x00)
    await port.bits(bits_of(0x0A << 1 | 1) + bits_of(0x42) + frame * 2)
    await expect_wled1(bench, port, 0x42)


@on_core
async def microwire_drops_a_frame_at_a_reset_or_when_mw_sel_falls(bench):
    port = await select_microwire(bench)
    frame = bits_of(0x0A << 1 | 1) + bits_of(0xFF)

    async def clock(bits):
        for bit in bits:
            for levels in {"SCL": 0, "DI": bit}, {"SCL": 1}:
                await bench.drive(**levels)
                await bench.wait(500 * NS)

    for cause, count in product(("NRST", "MW_SEL"), range(1, 16)):
        await port.frame(0x0D, write=False)
        await bench.wait(1 * US)
        await bench.drive(CS=0)
        await bench.wait(1 * US)
        await clock(frame[:count])
        await bench.pulse_low(cause, 1 * US)
        await clock(frame[count:])
        await bench.drive(CS=1)
        assert await port.frame(0x0A, write=False) == 0x00, "the pointer is back at CONTROL"
        await expect_wled1(bench, port, 0x00)


@on_top
async def microwire_lets_do_float_unless_it_is_selected(bench):
    port = await select_microwire(bench)
    await port.frame(0x00, write=False)
    cs, driven = bench.chip.net("cs_i"), bench.chip.net("do_oe")
    settle = bench.is_clone * 2 * PS  # It may take the whole of the time.
    assert await bench.env.play([Step(1 * US, driven)]) == [0]
    assert await bench.env.play([Step(0, cs, 0), Step(35 * NS + settle, driven)]) == [1]
    assert await bench.env.play([Step(1 * US, cs, 1), Step(30 * NS + settle, driven)]) == [0]
    if bench.assumes:
        await bench.drive(NRST=0, CS=0)
        await bench.expect(do_oe=0)
