"""The cocotb side of test_attach.py."""

import os
from pathlib import Path

import cocotb
import pytest
from cocotb.simtime import get_sim_time
from cocotb.triggers import ReadOnly, Timer, with_timeout
from cocotbext.i2c import I2cMaster
from controller_bench import access, reset
from pytest import approx

from lumatwin import Board, BoardWarning, InputError
from lumatwin.cocotb import attach
from lumatwin.timeline.port import Port

PSC0, PWM0, LS0 = 0x02, 0x03, 0x06
SIMULATOR = cocotb.SIM_NAME.split()[0].lower()
FOUR_STATE = SIMULATOR != "verilator"
PARTS = {"indicator": "LP3944", "lights": "LP3936", "keypad": "LM2791", "panel": "TPS65191"}
WIRINGS = {
    "split": {"scl": "scl_o", "sda": "sda_o", "scl_i": "scl_i", "sda_i": "sda_i"},
    "outputs": {"scl": "scl_o", "sda": "sda_o", "sda_o": "chip_sda"},
    "whole": {"scl": "scl_o", "sda": "sda", "sda_o": "chip_sda"},
} | ({"inout": {"scl": "scl_o", "sda": "sda"}} if SIMULATOR == "icarus" else {})


def load(*names, **options):
    text = "".join(f'[chips.{name}]\npart = "{PARTS[name]}"\n' for name in names or ["indicator"])
    Path("board.toml").write_text(text)
    return Board.load("board.toml", os.environ["ENGINE"], **options)


async def on_the_controller(dut, board, wiring, pins=None):
    attach(board, **{role: dut[name] for role, name in WIRINGS[wiring].items()}, pins=pins)
    await reset(dut)


def their_master(dut, board):
    attach(board, dut.free_scl, dut.free_line, dut.chip_sda)
    return I2cMaster(sda=dut.free_line, sda_o=dut.free_sda, scl=dut.free_scl, speed=200e3)


def messages(board):
    return [warning.message for warning in board.warnings]


@cocotb.test()
@cocotb.parametrize(wiring=list(WIRINGS))
async def a_controller_programs_a_blink(dut, wiring):
    """In the first of these the controller is x, or on Verilator 0, until its reset."""
    with load(strict=True, output="out") as board:
        await on_the_controller(dut, board, wiring)
        for register, value in (PSC0, 0x9F), (PWM0, 0x40), (LS0, 0x02):
            await access(dut, register, value)
        assert await access(dut, PSC0) == 0x9F
        if wiring == "split":  # A controller that allows clock stretching waits for this.
            reading = cocotb.start_soon(access(dut, PSC0))
            await with_timeout(dut.scl_i.falling_edge, 20, "us")
            await with_timeout(dut.scl_i.rising_edge, 10, "us")
            await reading
        assert board.time == approx(get_sim_time("sec"), abs=1e-9)

        before = get_sim_time()
        led = board.measure("indicator.LED0", seconds=3)
        assert (led.period, led.duty) == approx((1, 0.25))
        assert led.mean_current == approx(2.65e-3, rel=0.01)
        assert get_sim_time() == before
        assert await access(dut, PWM0) == 0x40
        assert board.time == approx(get_sim_time("sec") + 3, abs=1e-9)
    assert "PSC=159" in Path("out/report.html").read_text()
    assert Path("out/waves.vcd").stat().st_size > 2000


@cocotb.test()
@cocotb.parametrize(wiring=list(WIRINGS))
async def faults_strike_the_controller(dut, wiring):
    with load() as board:
        await on_the_controller(dut, board, wiring)
        for byte in range(3):
            board.inject("nack", byte=byte)
            with pytest.raises(OSError, match="no acknowledge"):
                await access(dut, PWM0, 0x11)
        assert await access(dut, PWM0) == 0x80

        await access(dut, PWM0, 0x11)
        board.inject("brown-out", byte=2, seconds=0.0002)
        with pytest.raises(OSError, match="no acknowledge"):
            await access(dut, PWM0, 0x22)
        await Timer(200, "us")
        assert await access(dut, PWM0) == 0x80

        await Timer(10, "us")
        board.inject("stuck-sda", seconds=0.001)
        assert await access(dut, PWM0) == 0x00
        await Timer(1, "ms")
        assert await access(dut, PWM0) == 0x80
        assert not [message for message in messages(board) if "I2C" in message]


@cocotb.test()
async def a_stuck_line_that_ends_while_the_board_goes_on_alone_is_free(dut):
    with load() as board:
        their_master(dut, board)
        await Timer(10, "us")
        board.inject("stuck-sda")
        await Timer(10, "us")
        assert dut.free_line.value == 0
        board.run(0.002)
        assert board.smbus().read_byte_data(0x60, PWM0) == 0x80
        await Timer(10, "ns")
        assert dut.free_line.value == 1


@cocotb.test()
async def cocotbext_i2c_reads_several_bytes(dut):
    with load(strict=True) as board:
        master = their_master(dut, board)
        await Timer(10, "us")
        await master.write(0x60, [0x10 | PSC0, 0x12, 0x00, 0x56])
        await master.write(0x60, [0x10 | PSC0])
        assert await master.read(0x60, 4) == bytes([0x12, 0x00, 0x56, 0x80])
        await master.send_stop()


@cocotb.test()
async def a_spike_that_the_chip_ignores_does_not_delay_its_answer(dut):
    with load() as board:
        master = their_master(dut, board)
        await Timer(10, "us")
        await master.send_start()
        for level in [1, 0] * 4:
            await Timer(1000 if level else 20, "ns")
            dut.free_scl.value = level
        await Timer(5, "us")
        assert not await master.send_byte(0xC0)  # It returns the level of SDA.
        await master.send_stop()


@cocotb.test()
@cocotb.parametrize(register=[PSC0, PWM0])
async def a_missing_nack_is_named_even_if_the_chip_hides_the_stop(dut, register):
    with load() as board:
        master = their_master(dut, board)
        await Timer(10, "us")
        await master.write(0x60, [register])
        await master.send_start()
        await master.send_byte(0xC1)
        await master.recv_byte(False)
        await master.send_stop()
        await Timer(20, "us")
        [warning] = board.warnings
        assert (warning.chip, "missing NACK" in warning.message) == ("indicator", True)
        assert warning.time == approx(get_sim_time("sec") - 20e-6, abs=10e-6)


@cocotb.test(expect_error=BoardWarning)
async def strict_fails_the_test_when_the_mistake_is_made(dut):
    with load(strict=True) as board:
        await on_the_controller(dut, board, "split")
        await access(dut, 0x0A, 1)
        pytest.fail("the write was not raised")


@cocotb.test(expect_error=RuntimeError)  # cocotb's word for an error in a task that it is ending.
async def strict_fails_a_test_that_ends_with_edges_queued_and_the_board_open(dut):
    attach(load("panel", strict=True), pins={"panel.CPV1": dut.a})
    for level in 0, 1, 0, 1, 0:
        dut.a.value = level
        await Timer(1, "us")


@cocotb.test()
async def the_board_sleeps_through_the_designs_clock(dut):
    calls, play = [], Port.play
    with load() as board, pytest.MonkeyPatch.context() as patch:
        await on_the_controller(dut, board, "split")
        await access(dut, LS0, 0x01)
        patch.setattr(Port, "play", lambda port, steps: calls.append(1) or play(port, steps))
        await Timer(1, "ms")
        assert 0 < len(calls) < 20


@cocotb.test()
async def an_led_is_read_back_and_a_reset_reaches_it(dut):
    dut.a.value = 1
    with load(strict=True) as board:
        attach(board, pins={"indicator.RST": dut.a, "indicator.LED0": dut.b})
        attach(board, pins={("indicator.LED1", "indicator.LED2", "indicator.LED3"): dut.three})
        await Timer(2, "us")
        board.smbus().write_byte_data(0x60, LS0, 0b01_00_00_10)
        await with_timeout(dut.b.rising_edge, 7, "ms")
        rose = get_sim_time("sec")
        await with_timeout(dut.b.falling_edge, 7, "ms")
        assert get_sim_time("sec") - rose == approx(1 / 320, abs=1e-7)
        assert dut.three.value == 0b011

        await Timer(1, "us")
        dut.a.value = 0
        await Timer(1, "ns")
        assert (dut.b.value, dut.three.value) == (1, 0b111)


@cocotb.test()
async def several_bits_of_one_vector_change_together(dut):
    leds = {tuple(f"indicator.LED{n}" for n in range(3)): dut.three}
    if SIMULATOR != "ghdl":  # It has no handles for a vector's bits.
        leds = {f"indicator.LED{n}": dut.three[n] for n in range(3)}
    with load(strict=True) as board:
        await on_the_controller(dut, board, "split", leds)
        for value, levels in (0x15, 0b000), (0x04, 0b101), (0x00, 0b111):
            await access(dut, LS0, value)
            assert dut.three.value == levels


@cocotb.test()
async def the_design_pulls_an_led_pin_low(dut):
    dut.a.value = 0
    await Timer(1, "us")
    with load() as board:
        attach(board, pins={"indicator.LED1": dut.b}, pulls={"indicator.LED7": dut.a})
        for a, b, levels in (0, 1, 0x7F), (1, 0, 0xFD), (1, 1, 0xFF):
            await Timer(1, "us")
            dut.a.value, dut.b.value = a, b
            await Timer(1, "us")
            assert board.smbus().read_byte_data(0x60, 0x00) == levels


@cocotb.test()
async def a_pwm_on_sd_is_watched_while_the_simulator_runs(dut):
    with load("keypad") as board:
        attach(board, pins={"keypad.SD": dut.a})
        with board.watch("keypad.D1") as led:
            for level in [1, 0] * 5:
                dut.a.value = level
                await Timer(2, "ms")
            await ReadOnly()
        assert (led.result().period, led.result().duty) == approx((0.004, 0.4975), rel=1e-3)


@cocotb.test()
async def a_timing_controller_scans_the_panel(dut):
    dut.a.value = dut.three.value = 0
    clocks = {("panel.CPV1", "panel.CPV2", "panel.CPV3"): dut.three}
    if SIMULATOR != "ghdl":  # It has no handles for a vector's bits.
        clocks = {f"panel.CPV{n + 1}": dut.three[n] for n in range(3)}
    with load("panel", strict=True) as board:
        attach(board, pins={"panel.STV": dut.a, "panel.STVP": dut.b, "panel.CKV1": dut.c, **clocks})
        seen = []
        for stv, cpv in (1, 0), (1, 1), (0, 1), (0, 0), (0, 1):
            await Timer(10, "us")
            dut.a.value, dut.three.value = stv, cpv
            await Timer(300, "ns")
            seen.append(f"{dut.b.value}{dut.c.value}")
        expected = ["10", "Z1", "01", "0Z", "00"]  # TPS65191, Tables 1 and 2.
        assert seen == [text if FOUR_STATE else text.replace("Z", "0") for text in expected]


async def microwire_frame(dut, word, *, late=False):
    reply, dut.b.value = 0, 0
    for bit in reversed(range(16)):
        dut.c.value = dut.c.value if late else word >> bit & 1
        await Timer(500, "ns")
        reply = reply << 1 | int(dut.d.value)
        dut.a.value, dut.c.value = 1, word >> bit & 1
        await Timer(500, "ns")
        dut.a.value = 0
    await Timer(500, "ns")
    dut.b.value = 1
    await Timer(500, "ns")
    return reply & 0xFF


async def on_microwire(dut, board):
    dut.a.value, dut.b.value, dut.c.value = 0, 1, 0
    await Timer(1, "us")
    signals = {"SCL": dut.a, "CS": dut.b, "DI": dut.c, "DO": dut.d}
    attach(board, pins={f"lights.{pin}": signal for pin, signal in signals.items()})
    await Timer(2, "us")


@cocotb.test()
async def microwire_writes_and_reads_a_register(dut):
    with load("lights") as board:
        await on_microwire(dut, board)
        await microwire_frame(dut, 0x0F5A)
        assert await microwire_frame(dut, 0x0E00) == 0x5A
        assert dut.d.value == ("Z" if FOUR_STATE else 0)
        assert messages(board) == []

        await microwire_frame(dut, 0x0F00, late=True)
        assert "data hold time is 0 ns" in messages(board)[0]


@cocotb.test()
async def lines_that_never_rest_high_are_reported(dut):
    dut.a.value = dut.b.value = 0
    await Timer(1, "us")
    with load() as board:
        task = attach(board, dut.a, dut.b, dut.chip_sda)
        for level in [1, 0] * 4:
            dut.a.value = level
            await Timer(5, "us")
        assert "never both high" in messages(board)[0]
        task.cancel()
        await Timer(5, "us")
        stopped = board.time
        await Timer(5, "us")
        assert board.time == stopped


@cocotb.test()
async def a_bad_call_names_its_cause(dut):
    calls = [
        ({}, "nothing to attach"),
        ({"scl": dut.a}, "both scl and sda"),
        ({"scl": dut.a, "sda": dut.three, "sda_o": dut.b}, "sda needs 1 bit, and .*three has 3"),
        ({"scl": dut.a, "sda": dut.b.value, "sda_o": dut.b}, "needs a signal of the design"),
        ({"pins": {"indicator.RESET": dut.a}}, "did you mean 'indicator.RST'"),
        ({"pins": {"SDA": dut.a}}, "with sda="),
        ({"pulls": {"indicator.RST": dut.a}}, "no open-drain pin"),
        ({"scl": dut.a, "sda": dut.b, "sda_o": dut.b}, "are the same signal"),
        *[({"scl": dut.scl_o, "sda": dut.sda}, "attach that as sda_o")] * (SIMULATOR != "icarus"),
    ]
    with load() as board:
        for arguments, message in calls:
            with pytest.raises(InputError, match=message):
                attach(board, **arguments)


if FOUR_STATE:

    @cocotb.test()
    async def an_x_is_a_warning_only_in_mid_transfer(dut):
        with load() as board:
            master = their_master(dut, board)
            for level in "1X1Z1":
                dut.free_scl.value = dut.free_sda.value = level
                await Timer(5, "us")
            await master.write(0x60, [PWM0])
            assert messages(board) == []

            dut.free_sda.value, when = "X", get_sim_time("sec")
            await Timer(5, "us")
            await master.send_stop()
            [warning] = board.warnings
            assert "SDA (harness.free_line) is unknown" in warning.message
            assert warning.time == approx(when, abs=1e-9)

    @cocotb.test()
    async def an_x_on_microwire_is_a_warning_only_in_a_frame(dut):
        with load("lights") as board:
            await on_microwire(dut, board)
            for cs, di in (1, "X"), (1, 0), (0, 0), (0, "X"), (1, 0):
                dut.b.value, dut.c.value = cs, di
                await Timer(1, "us")
            assert messages(board) == ["DI (harness.c) is unknown (x) while it is in use"]


if SIMULATOR == "icarus":

    @cocotb.test()
    async def an_inout_with_no_pull_up_gets_the_boards(dut):
        with load(strict=True) as board:
            attach(board, dut.free_scl, dut.bare)
            master = I2cMaster(sda=dut.bare, sda_o=dut.free_sda, scl=dut.free_scl, speed=200e3)
            await Timer(10, "us")
            await master.write(0x60, [PWM0, 0xA5])
            assert await master.read(0x60, 1) == b"\xa5"
            await master.send_stop()
