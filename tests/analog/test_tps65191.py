"""The TPS65191's voltages and power, against its datasheet's tables."""

from math import exp

import pytest
from pytest import approx

from lumatwin import Board
from lumatwin_model.analog import TPS65191

#: The part of each `measure` that passes before its window opens.
LATENCY = 210e-9
IDLE_POWER = 30 * 600e-6 + 10 * 120e-6


def voltage_at(board, pin, time):
    board.run(seconds=time - board.time - LATENCY - 1e-9)
    return board.measure(f"u.{pin}", seconds=LATENCY + 2e-9).mean_voltage


def is_driven(board):
    """With STV high, STVP is at VON once the chip is enabled."""
    return board.measure("u.STVP", seconds=2e-6).duty == 1


@pytest.mark.parametrize(
    ("pin", "rising", "corner", "delay", "slew"),
    [
        ("STVP", True, "typ", 30, 35),
        ("STVP", False, "typ", 40, 55),
        ("CKV2", True, "typ", 30, 100),
        ("CKV2", False, "typ", 40, 130),
        ("STVP", True, "min", 30, 20),
        ("STVP", False, "min", 40, 30),
        ("CKV2", True, "min", 30, 50),
        ("CKV2", False, "min", 40, 70),
        ("STVP", True, "max", 100, 35),
        ("CKV2", False, "max", 100, 130),
    ],
)
@pytest.mark.parametrize("loads", [1, 2])
def test_delay_in_ns_and_slew_in_volts_a_microsecond(
    board_with, pin, rising, corner, delay, slew, loads
):
    board = board_with("TPS65191", corner=corner, c_load=loads * 4.7e-9)
    source = "u.STV" if pin == "STVP" else "u.CPV2"
    board.drive("u.STV", 1)
    board.run(seconds=1e-5)
    board.drive(source, int(not rising))
    board.run(seconds=1e-5)
    board.drive(source, int(rising))
    edge = board.time
    moved = slew / loads * (300 - delay) / 1000
    assert voltage_at(board, pin, edge + 300e-9) == approx(-10 + moved if rising else 30 - moved)
    assert voltage_at(board, pin, edge + 1e-5) == approx(30 if rising else -10)


def test_a_floating_output_holds_its_voltage_and_then_moves_after_the_same_delay(board_with):
    board = board_with("TPS65191")
    board.drive("u.STV", 1)
    board.run(seconds=1e-5)
    board.set("u.von", 11)  # Lockout floats every output.
    board.drive("u.EN", 0)
    assert voltage_at(board, "STVP", 2e-5) == 30
    board.set("u.c_load", 47e-9)  # Slow enough to be still moving when `set` returns.
    edge = board.time
    board.set("u.von", 30)
    assert voltage_at(board, "STVP", edge + 3e-6) == approx(30 - 5.5 * (3 - 0.04))


@pytest.mark.parametrize(("corner", "rising"), [("min", 10), ("nominal", 11.5), ("max", 13)])
def test_lockout_has_250_mv_of_hysteresis(board_with, corner, rising):
    board = board_with("TPS65191", corner=corner, von=0)
    board.drive("u.STV", 1)
    for offset, driven in (
        (-0.01, False),
        (0.01, True),
        (-0.24, True),
        (-0.26, False),
        (-0.01, False),
    ):
        board.set("u.von", rising + offset)
        assert is_driven(board) == driven, offset


@pytest.mark.parametrize(
    ("corner", "ohms"), [("nominal", 2.9 / 15e-6), ("min", 140e3), ("typ", 200e3), ("max", 260e3)]
)
def test_the_delay_by_corner(board_with, corner, ohms):
    assert TPS65191(corner=corner, c_dly=50e-9).start_up_delay == approx(50e-9 * ohms)
    board = board_with("TPS65191", corner=corner, c_dly=50e-9)
    board.drive("u.STV", 1)
    assert board.measure("u.STVP", seconds=50e-9 * ohms - 5e-6).peak_voltage == -10
    board.run(seconds=1e-5)
    assert is_driven(board)


@pytest.mark.parametrize("last", ["EN", "VON", "a pulse on EN"])
def test_the_delay_begins_with_whichever_comes_last(board_with, loop_engine, last):
    delay = 1e-9 * 2.9 / 15e-6
    board = board_with("TPS65191", engine=loop_engine, c_dly=1e-9, von=0 if last == "VON" else 30)
    board.drive("u.STV", 1)
    board.drive("u.EN", int(last != "EN"))
    board.run(seconds=0.7 * delay if last == "a pulse on EN" else 2 * delay)
    if last == "VON":
        board.set("u.von", 30)
    else:
        board.drive("u.EN", 0)
        board.drive("u.EN", 1)
    assert board.measure("u.STVP", seconds=delay - 5e-6).peak_voltage == -10
    board.run(seconds=1e-5)
    assert is_driven(board)


def test_a_pulse_on_en_after_the_delay_begins_it_afresh(board_with, loop_engine):
    delay = 1e-9 * 2.9 / 15e-6
    board = board_with("TPS65191", engine=loop_engine, c_dly=1e-9)
    board.drive("u.STV", 1)
    board.run(seconds=4 * delay)
    assert board.measure("u.DLY", seconds=1e-6).mean_voltage == 8
    board.drive("u.EN", 0)
    board.run(seconds=5e-6)
    board.drive("u.EN", 1)
    assert board.measure("u.STVP", seconds=delay - 5e-6).peak_voltage == -10
    board.run(seconds=1e-5)
    assert is_driven(board)


@pytest.mark.parametrize(
    ("corner", "enable", "from_von", "from_voff"),
    [("typ", 1, 600, 120), ("typ", 0, 520, 260), ("max", 1, 900, 200), ("max", 0, 900, 400)],
)
def test_quiescent_and_shutdown_microamps(board_with, corner, enable, from_von, from_voff):
    board = board_with("TPS65191", corner=corner)
    board.drive("u.EN", enable)
    board.run(seconds=1e-4)
    power = board.power("u", seconds=1e-4)
    assert power.supply_current == approx(from_von * 1e-6)
    assert power.supply_power == approx((30 * from_von + 10 * from_voff) * 1e-6)


def clocked_power(board, share):
    """Over ten whole periods of 100 kHz on all three channels."""
    for channel in 1, 2, 3:
        board.pwm(f"u.CPV{channel}", frequency=1e5, duty=1 - share * 1e5)
    board.run(seconds=4.5e-5)
    return board.power("u", seconds=1e-4 + LATENCY)


def test_power_without_charge_share(board_with):
    # In each period, one of a channel's two loads is charged through the whole swing.
    expected = 3 * 1e5 * 4.7e-9 * 40**2 + IDLE_POWER
    power = clocked_power(board_with("TPS65191", r_share=1e12), share=1e-6)
    assert TPS65191().power(1e5, share=0) == approx(expected)
    assert (power.supply_power, power.dissipation) == approx((expected, expected), rel=1e-4)
    assert power.supply_current == approx(3 * 1e5 * 4.7e-9 * 40 + 600e-6, rel=1e-4)


@pytest.mark.parametrize("share", [0.3e-6, 1e-6, 4e-6])
def test_power_with_charge_share(board_with, share):
    gap = 40 * exp(-(share - 80e-9) / (220 * 4.7e-9 / 2))  # Sharing begins after its delay.
    expected = 3 * 1e5 * 4.7e-9 * 40 * (20 + gap / 2) + IDLE_POWER
    in_resistors = 3 * 1e5 * 4.7e-9 / 4 * (40**2 - gap**2) * 100 / 220
    power = clocked_power(board_with("TPS65191"), share)
    assert power.supply_power == approx(expected, rel=1e-4)
    assert power.dissipation == approx(expected - in_resistors, rel=1e-4)
    assert TPS65191().power(1e5, share) == approx(expected)


def test_discharge_against_a_live_voff_heats_the_chip(board_with):
    board = board_with("TPS65191")
    board.set("u.v_logic", 0)
    power = board.power("u", seconds=0.001)
    expected = IDLE_POWER + 10**2 / 1500
    assert (power.supply_power, power.dissipation) == approx((expected, expected))


def test_with_dish_grounded_voff_only_leaks(board_with):
    board = board_with("TPS65191", c_dish=0)
    board.set("u.v_logic", 0)
    start = board.time
    board.set("u.voff", 0)
    assert voltage_at(board, "VOFF", start + 0.01) == approx(-10 * exp(-0.01 * 26e-6 / 1e-6))


def test_every_pulse_on_en_restarts_the_delay(write):
    path = write("b.toml", '[chips.u]\npart = "TPS65191"\nc_dly = "1 nF"')
    with Board.load(path) as board:
        board.drive("u.STV", 1)
        board.run(0.001)
        board.drive("u.EN", 0)
        board.drive("u.EN", 1)
        assert board.measure("u.STVP", seconds=100e-6).duty == 0
        board.pwm("u.EN", 1000, 0.9)
        board.run(0.001)
        assert board.measure("u.STVP", seconds=0.01).duty == approx(0.9 - 0.1933, abs=0.002)
