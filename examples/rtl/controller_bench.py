"""A cocotb test of the controller, against an LP3944."""

from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge

from lumatwin import Board
from lumatwin.cocotb import attach

BOARD = Path(__file__).with_name("board.toml")
PSC0, PWM0, LS0 = 0x02, 0x03, 0x06


async def reset(dut):
    Clock(dut.clk, 100, "ns", impl="gpi").start()
    dut.go.value, dut.rst.value = 0, 1
    await ClockCycles(dut.clk, 3)
    dut.rst.value = 0


async def access(dut, pointer, value=None):
    """Write a register, or with no value read it."""
    dut.address.value, dut.pointer.value = 0x60, pointer
    dut.read.value, dut.write_data.value = value is None, value or 0
    dut.go.value = 1
    await ClockCycles(dut.clk, 2)
    dut.go.value = 0
    await FallingEdge(dut.busy)
    if dut.refused.value:
        raise OSError("no acknowledge")
    return int(dut.read_data.value) if value is None else None


@cocotb.test()
async def it_blinks_an_led_at_1_hz(dut):
    with Board.load(BOARD, strict=True, output="lumatwin") as board:
        attach(board, scl=dut.scl_o, sda=dut.sda_o, sda_i=dut.sda_i)
        await reset(dut)

        await access(dut, PSC0, 0x9F)
        await access(dut, PWM0, 0x40)
        await access(dut, LS0, 0x02)
        assert await access(dut, PSC0) == 0x9F

        led = board.measure("indicator.LED0", seconds=3)
        print(f"LED0: {led.period:.3f} s, {led.duty:.0%} on, {led.mean_current * 1e3:.2f} mA")
        assert (led.period, led.duty) == (1.0, 0.25)
