"""What docs/i2c.md promises, as checks that every bench of a chip on the bus calls.

`pointer` is a register, and `values` are two bytes that it can hold and read back.
"""

from dataclasses import replace
from itertools import product

import pytest
from cocotbext.i2c import I2cMaster

from lumatwin_model.bus.i2c import AddressNack, I2cController, I2cTiming, Read, Write, bits_of
from lumatwin_model.bus.wires import SCL, SDA, Step
from lumatwin_model.time import NS, US

from ..traffic import MINIMUM, AimedSpikes, NoisyWires

#: The ends of a byte's range, and bytes in which any two bits take all four pairs of levels.
PAIRS_OF_BITS = 0x00, 0x01, 0xFE, 0xFF, 0x0F, 0xF0, 0x33, 0xCC, 0x55, 0xAA


async def write_and_read_back(bench, pointer, values):
    for value in values:
        await bench.write_at(pointer, value)
        assert await bench.read_at(pointer) == [value]


async def holds_while_the_pointer_is_elsewhere(bench, pointers, elsewhere):
    """For odd and even numbers of cycles, so it needs a free clock. `pointers` hold any byte."""
    for pointer, value in product(pointers, (0x00, 0xFF)):
        await bench.write_at(pointer, value)
        for _ in range(5):
            await bench.write_at(elsewhere)
            await bench.wait(bench.random.randrange(400) * NS)
            assert await bench.read_at(pointer) == [value]


def within_the_datasheet(bench, timing):
    least = bench.chip.pinout.i2c.minimum_times
    return replace(
        timing,
        low=max(timing.low, least["clock period"] - timing.high),
        data_hold=max(timing.data_hold, least.get("data hold time", 0)),
    )


async def at_every_clock_phase(bench, pointer, values, timing):
    bench.i2c.timing = timing if bench.assumes else within_the_datasheet(bench, timing)
    for _ in range(6):
        await bench.wait(bench.random.randrange(100) * NS)
        await write_and_read_back(bench, pointer, values)


async def slow_and_fast_timing(bench, pointer, values):
    standard_mode = I2cTiming(low=5 * US, high=5 * US, data_hold=3450 * NS, start_hold=4 * US)
    bench.i2c.timing = standard_mode
    await write_and_read_back(bench, pointer, values)
    await at_every_clock_phase(bench, pointer, values, MINIMUM)


async def early_data(bench, pointer, values):
    await at_every_clock_phase(bench, pointer, values, replace(MINIMUM, data_hold=-200 * NS))


async def spikes(bench, pointer, values, timing):
    noise = NoisyWires(bench.env, bench.random, chance=1)
    bench.i2c = I2cController(noise)
    await at_every_clock_phase(bench, pointer, values, timing)
    assert noise.spikes > 1000

    # Chance seldom puts one into the few cycles in which the target tells START from data.
    for line, after in product((SCL, SDA), range(10 * NS, 540 * NS, 35 * NS)):
        bench.i2c = I2cController(aimed := AimedSpikes(bench.env, line, after), timing)
        await bench.wait(bench.random.randrange(100) * NS)
        await write_and_read_back(bench, pointer, [bench.random.choice(values)])
        assert aimed.spikes >= 3


async def answering(bench, addresses):
    """Those of the addresses that are acknowledged."""
    found = []
    for address in addresses:
        await bench.i2c.start()
        if await bench.i2c.offer_byte(address << 1):
            found.append(address)
        await bench.i2c.stop()
    return found


async def other_addresses(bench, pointer, values):
    await bench.write_at(pointer, values[0])
    for address in [0x00, *(bench.address ^ 1 << bit for bit in range(7))]:
        for message in Write(address), Read(address, 1):
            with pytest.raises(AddressNack):
                await bench.i2c.transfer(message)
        # A controller that carries on, with bytes that look like a transfer to our chip.
        await bench.i2c.start()
        for byte in address << 1, bench.address << 1, pointer, values[1]:
            assert not await bench.i2c.offer_byte(byte)
        await bench.i2c.stop()
    assert await bench.read_at(pointer) == [values[0]]


async def part_bytes(bench, pointer, values):
    kept, lost = values
    await bench.write_at(pointer, kept)
    for count in range(8):
        for ending in bench.i2c.stop, bench.i2c.start:
            await bench.i2c.start()
            await bench.i2c.address(bench.address, read=False)
            await bench.i2c.write_byte(pointer)
            await bench.i2c.bits(bits_of(lost)[:count])
            await ending()
            assert await bench.read_at(pointer) == [kept]


async def aborts(bench, pointer, reset_pin):
    """A START, a STOP or a reset in each clock of a write and a read. `pointer` can hold 0xFF."""
    i2c, [default] = bench.i2c, await bench.read_at(pointer)
    write = [*bits_of(bench.address << 1), 1, *bits_of(pointer), 1, *bits_of(0xE0), 1]
    read = [*bits_of(bench.address << 1 | 1), 1, *[1] * 9]
    cuts = [*((write, clock) for clock in range(1, 28)), *((read, clock) for clock in range(9, 19))]

    await bench.write_at(pointer, 0xFF)
    for (bits, clock), ending in product(cuts, (i2c.start, i2c.stop)):
        if clock % 9 or (bits, clock) == (read, 18):  # Otherwise the chip holds SDA low.
            await i2c.start()
            await i2c.bits(bits[: clock - 1])
            await ending()
            assert await bench.read_at(None) == [0xFF]

    for bits, clock in cuts:
        await bench.write_at(pointer, 0xFF)
        await i2c.start()
        await i2c.bits(bits[:clock])
        await bench.wait(1 * US)
        await bench.pulse_low(reset_pin, 10 * NS)
        assert await i2c.bits(bits[clock:]) == bits[clock:], "the chip has left the transfer"
        assert await bench.read_at(pointer) == [default]


async def pointer_survives_stop(bench, pointer, values):
    await bench.write_at(pointer, values[0])
    await bench.write_at(pointer)
    assert await bench.read_at(None, 2) == [values[0]] * 2
    assert await bench.read_at(None) == [values[0]]


async def repeated_starts(bench, pointer, values):
    """A write and a read can each follow either, with no STOP between them."""
    first, second = (Write(bench.address, bytes([pointer, value])) for value in values)
    read = Read(bench.address, 1)
    heard = await bench.i2c.transfer(first, second, read, read, first, read)
    assert [byte for [byte] in heard] == [values[1], values[1], values[0]]


async def silence_after_nack(bench, pointer, values):
    await bench.write_at(pointer, values[0])
    await bench.i2c.start()
    await bench.i2c.address(bench.address, read=True)
    assert await bench.i2c.read_byte(acknowledge=False) == values[0]
    assert await bench.i2c.bits([1] * 18) == [1] * 18
    await bench.i2c.stop()


async def silence_after_stop(bench, pointer, values):
    """Clocks with no START neither carry on the last transfer nor begin one."""
    for bits in [1] * 18, [*bits_of(bench.address << 1), 1]:
        await bench.write_at(pointer, values[0])
        assert await bench.i2c.bits(bits) == bits
        await bench.i2c.stop()
    assert await bench.read_at(pointer) == [values[0]]


async def recovery(bench, pointer, values):
    write = [*bits_of(bench.address << 1), 1, *bits_of(pointer), 1, *bits_of(values[0]), 1]
    read = [*bits_of(bench.address << 1 | 1), 1, *[1] * 8, 0]
    await bench.write_at(pointer, values[0])
    for bits in write, read:
        for count in range(len(bits) + 1):
            await bench.i2c.start()
            await bench.i2c.bits(bits[:count])
            if bits is read and count >= 8:
                await bench.i2c.bits([1] * 9)
                await bench.i2c.stop()
            else:
                assert await bench.i2c.recover() <= 9
            assert await bench.i2c.is_idle()
            assert await bench.read_at(pointer) == [values[0]]


async def reset_frees_sda(bench, reset_pin):
    await bench.i2c.start()
    await bench.i2c.address(bench.address, read=False)
    assert await bench.env.play([Step(0, SCL), Step(0, SDA)]) == [1, 0]
    await bench.pulse_low(reset_pin, 1 * US)
    assert await bench.i2c.is_idle()
    assert not await bench.i2c.offer_byte(0x00)
    await bench.i2c.stop()


async def cocotbext_i2c(bench, pointer, values):
    dut = bench.dut
    # It clocks at half the speed that it is asked for.
    master = I2cMaster(sda=dut.sda, sda_o=dut.sda_o, scl=dut.scl, scl_o=dut.scl_o, speed=740e3)
    await bench.wait(2 * US)
    for value in values:
        await master.send_start()
        for byte in bench.address << 1, pointer, value:
            assert not await master.send_byte(byte), "no acknowledge"
        await master.send_stop()
        await master.write(bench.address, [pointer])
        assert list(await master.read(bench.address, 1)) == [value]
        await master.send_stop()


async def protocol(bench, pointer, values):
    assumed = (
        part_bytes,
        pointer_survives_stop,
        repeated_starts,
        silence_after_nack,
        silence_after_stop,
        recovery,
    )
    for check in other_addresses, *assumed * bench.assumes, cocotbext_i2c:
        await check(bench, pointer, values)
