"""The example's controller under cocotb: on an attached board, and on what that replaces."""

import json
import os
import time
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import Timer
from cocotbext.i2c import I2cMaster, I2cMemory
from controller_bench import BOARD, LS0, PSC0, PWM0, access, reset
from work import ADDRESS, writes

from lumatwin import Board
from lumatwin.cocotb import attach

BLINK_SECONDS = 3
#: The exported Verilog takes minutes for the whole, so we time this much of it and scale that.
SAMPLE_US = 10_000


@cocotb.test()
async def measure(dut):
    target, job = json.loads(os.environ["JOB"])
    began, rest = time.perf_counter(), 0
    if job == "master":  # With no clock to simulate, the target's own cost shows most.
        master = I2cMaster(dut.sda, dut.controller.sda_o, dut.scl, dut.controller.scl_o, 200e3)
    else:
        await reset(dut)
    await Timer(1, "us")
    if target == "verilog":
        Clock(dut.chip_clk, 83334, "ps", impl="gpi").start()
    elif target == "memory":
        I2cMemory(dut.sda, dut.chip_sda, dut.scl, dut.chip_scl, addr=ADDRESS["LP3944"])
    else:
        board = Board.load(BOARD, target, strict=True)
        attach(board, dut.scl, dut.sda, dut.chip_sda)

    if job == "busy":
        began = time.perf_counter()
        for register, value in writes(100):
            await access(dut, register, value)
            assert await access(dut, register) == value
    elif job == "master":
        began = time.perf_counter()
        for register, value in writes(100):
            await master.write(ADDRESS["LP3944"], [register, value])
            await master.write(ADDRESS["LP3944"], [register])
            assert await master.read(ADDRESS["LP3944"], 1) == bytes([value])
            await master.send_stop()
    else:
        for register, value in (PSC0, 0x9F), (PWM0, 0x40), (LS0, 0x02):
            await access(dut, register, value)
        if target == "verilog":
            sampled = time.perf_counter()
            await Timer(SAMPLE_US, "us")
            rest = (time.perf_counter() - sampled) * (BLINK_SECONDS * 1e6 / SAMPLE_US - 1)
            assert await access(dut, PSC0) == 0x9F
        else:
            assert board.measure("indicator.LED0", BLINK_SECONDS).period == 1
    Path("seconds").write_text(str(time.perf_counter() - began + rest))
