"""Plain cocotb on the exported Verilog: a free-running GPI clock, cocotbext-i2c, no checks."""

import json
import os
import time
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import Timer
from cocotbext.i2c import I2cMaster
from work import ADDRESS, CLOCK, RUNNING, SHARE, WARM_UP, frames, writes


async def wait(seconds):
    await Timer(round(seconds * 1e9), "ns")


async def set_up(dut, part):
    """Returns a function that writes registers."""
    # It clocks at half the speed that it is asked for.
    master = I2cMaster(dut.bus_sda, dut.sda_o, dut.bus_scl, dut.scl_o, speed=800e3)

    async def write_all(pairs):
        for pair in pairs:
            await master.write(ADDRESS[part], pair)
            await master.send_stop()

    await write_all(RUNNING[part])
    await wait(WARM_UP[part])
    await master.write(ADDRESS[part], RUNNING[part][0][:1])
    assert (await master.read(ADDRESS[part], 1))[0] & 0x1F == RUNNING[part][0][1] & 0x1F
    await master.send_stop()
    return write_all


async def send_frames(dut, count):
    dut.mw_sel.value = 1
    for address, value in frames(count):
        for level in 1, 0:
            dut.cs_i.value, dut.scl_o.value = level, 0
            await wait(0.5e-6)
        for bit in f"{address:08b}{value:08b}":
            dut.di.value = int(bit)
            for level in 0, 1:
                dut.scl_o.value = level
                await wait(0.5e-6)


async def scan(dut, seconds):
    for line in range(round(3 * seconds * CLOCK)):
        for levels, length in (7 ^ 1 << line % 3, SHARE), (7, 1 / CLOCK / 3 - SHARE):
            dut.cpv.value = levels
            await wait(length)


@cocotb.test()
async def measure(dut):
    part, job, amount = json.loads(os.environ["JOB"])
    Clock(dut.clk, 83334, "ps", impl="gpi").start()
    await wait(2e-6)
    write_all = await set_up(dut, part) if part in RUNNING else None
    jobs = {
        "run": lambda: wait(amount),
        "write": lambda: write_all(writes(amount)),
        "frames": lambda: send_frames(dut, amount),
        "clocks": lambda: scan(dut, amount),
    }
    began = time.perf_counter()
    await jobs[job]()
    Path("seconds").write_text(str(time.perf_counter() - began))
