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
        ("STVP", False, "max", 100, 55),
        ("CKV2", True, "max", 100, 100),
        ("CKV2", False, "max", 100, 130),
        ("CKVB2", True, "typ", 30, 100),
        ("CKVB2", False, "typ", 40, 130),
        ("CKVB2", True, "min", 30, 50),
        ("CKVB2", False, "min", 40, 70),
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
    level = int(rising != (pin == "CKVB2"))
    board.drive(source, 1 - level)
    board.run(seconds=1e-5)
    board.drive(source, level)
    edge = board.time
    moved = slew / loads * (300 - delay) / 1000
    expected = -10 + moved if rising else 30 - moved
    assert voltage_at(board, pin, edge + 300e-9) == approx(expected, abs=1e-6)
    assert voltage_at(board, pin, edge + 1e-5) == approx(30 if rising else -10)


@pytest.mark.parametrize(
    ("corner", "to_share", "to_rise", "to_fall"), [("typ", 80, 30, 40), ("max", 150, 100, 100)]
)
@pytest.mark.parametrize("pin", ["CKV3", "CKVB3"])
def test_delays_in_ns_into_and_out_of_sharing_at_85_khz(
    board_with, pin, corner, to_share, to_rise, to_fall
):
    # The widest rails, 5 V ± 30 V, so that every edge is still under way when it is measured.
    board = board_with("TPS65191", corner=corner, von=35, voff=-25)
    half_period, time_constant = 0.5 / 85e3, 220 * 4.7e-9 / 2
    board.run(seconds=1e-6)
    board.drive("u.CPV3", 1)
    board.run(seconds=half_period)
    for side in (1, -1) if pin == "CKV3" else (-1, 1):
        board.drive("u.CPV3", 0)
        edge = board.time
        left = 30 * exp(-(250 - to_share) * 1e-9 / time_constant)
        assert voltage_at(board, pin, edge + 250e-9) == approx(5 + side * left, abs=0.005)
        board.run(seconds=half_period - 250e-9)

        board.drive("u.CPV3", 1)
        edge = board.time
        moved = -0.13 * (220 - to_fall) if side > 0 else 0.1 * (220 - to_rise)
        assert voltage_at(board, pin, edge + 220e-9) == approx(5 + moved, abs=0.005)
        board.run(seconds=half_period - 220e-9)


@pytest.mark.parametrize(("von", "voff"), [(35, -25), (32, -28), (15, -3)])
def test_every_output_swings_from_rail_to_rail(board_with, von, voff):
    board = board_with("TPS65191", von=von, voff=voff)
    for source, pins in [("STV", ["STVP"]), *((f"CPV{n}", [f"CKV{n}", f"CKVB{n}"]) for n in "123")]:
        board.pwm(f"u.{source}", frequency=1e4, duty=0.5)
        for pin in pins:
            swing = board.measure(f"u.{pin}", seconds=3e-4)
            assert (swing.min_voltage, swing.peak_voltage) == approx((voff, von)), pin
        board.drive(f"u.{source}", 0)
    assert not board.warnings


def test_logic_under_2_v_warns_only_while_the_chip_is_enabled(board_with):
    board = board_with("TPS65191", v_logic=2)
    board.run(seconds=0.001)
    board.drive("u.EN", 0)
    board.set("u.v_logic", 1.8)
    board.run(seconds=0.001)
    assert not board.warnings
    board.drive("u.EN", 1)
    board.run(seconds=0.001)
    assert [warning.message for warning in board.warnings] == [
        "the logic inputs' high level is 1.8 V, below the operating rating of 2 V"
    ]


def test_a_floating_output_holds_its_voltage_and_then_moves_after_the_same_delay(board_with):
    board = board_with("TPS65191")
    board.drive("u.STV", 1)
    board.run(seconds=1e-5)
    board.set("u.von", 11)  # Lockout floats every output.
    board.drive("u.EN", 0)
    assert voltage_at(board, "STVP", 2e-5) == 11.6  # A diode's drop above VON.
    board.set("u.c_load", 47e-9)  # Slow enough to be still moving when `set` returns.
    edge = board.time
    board.set("u.von", 30)
    assert voltage_at(board, "STVP", edge + 3e-6) == approx(11.6 - 5.5 * (3 - 0.04))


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


def test_with_dly_floating_there_is_no_delay(board_with):
    board = board_with("TPS65191", c_dly=0)
    board.drive("u.STV", 1)
    board.drive("u.EN", 0)
    board.run(seconds=1e-5)
    assert not is_driven(board)
    board.drive("u.EN", 1)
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
    [
        *((corner, 1, 600, 120) for corner in ("nominal", "min", "typ")),
        *((corner, 0, 520, 260) for corner in ("nominal", "min", "typ")),
        ("max", 1, 900, 200),
        ("max", 0, 900, 400),
    ],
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
    assert power.external_loss == approx(in_resistors, rel=1e-3)
    assert TPS65191().power(1e5, share) == approx(expected)
    assert TPS65191().share_resistor_power(1e5, share) == approx(in_resistors / 6)


def test_discharge_against_a_live_voff_heats_the_chip(board_with):
    board = board_with("TPS65191")
    board.set("u.v_logic", 0)
    power = board.power("u", seconds=0.001)
    expected = IDLE_POWER + 10**2 / 1500
    assert (power.supply_power, power.dissipation) == approx((expected, expected))


@pytest.mark.parametrize(("fall", "watts"), [(0.59, 0), (0.61, 10**2 / 1500)])
def test_discharge_begins_with_dish_below_minus_0_6_v(board_with, fall, watts):
    board = board_with("TPS65191")
    board.set("u.v_logic", 3.3 - fall)
    assert board.power("u", seconds=0.001).dissipation == approx(IDLE_POWER + watts)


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
