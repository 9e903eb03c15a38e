"""Plain cocotb on the exported Verilog: a free-running GPI clock, cocotbext-i2c, no checks."""

import json
import os
import time
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import Timer
from cocotbext.i2c import I2cMaster
from work import ADDRESS, RUNNING, WARM_UP, writes


@cocotb.test()
async def measure(dut):
    part, job, amount = json.loads(os.environ["JOB"])
    Clock(dut.clk, 83334, "ps", impl="gpi").start()
    # It clocks at half the speed that it is asked for.
    master = I2cMaster(sda=dut.sda, sda_o=dut.sda_o, scl=dut.scl, scl_o=dut.scl_o, speed=800e3)

    async def write_all(pairs):
        for pair in pairs:
            await master.write(ADDRESS[part], pair)
            await master.send_stop()

    await Timer(2, "us")
    await write_all(RUNNING[part])
    await Timer(round(WARM_UP[part] * 1e6), "us")
    await master.write(ADDRESS[part], RUNNING[part][0][:1])
    assert (await master.read(ADDRESS[part], 1))[0] & 0x1F == RUNNING[part][0][1] & 0x1F
    await master.send_stop()

    began = time.perf_counter()
    await (write_all(writes(amount)) if job == "write" else Timer(round(amount * 1e6), "us"))
    Path("seconds").write_text(str(time.perf_counter() - began))
