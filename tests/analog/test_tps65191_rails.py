"""The TPS65191 while its rails move, where its energy goes, and its design procedures."""

from random import Random

import pytest
from pytest import approx

from lumatwin_model.analog import TPS65191

OUTPUTS = ["STVP", *(f"{name}{n}" for n in "123" for name in ("CKV", "CKVB"))]
DIODE = 0.6


def abuse(board, random):
    """Steps and ramps of both rails, in among the edges of every input."""
    for _ in range(25):
        for _ in range(random.randint(0, 3)):
            pin = random.choice(["STV", "CPV1", "CPV2", "CPV3"] * 2 + ["EN"])
            board.drive(f"u.{pin}", int(random.random() < (0.8 if pin == "EN" else 0.5)))
            board.run(seconds=random.choice([0, 5e-8, 3e-7, 2e-6]))
        name, full = random.choice([("von", 35), ("von", 35), ("voff", -28), ("v_logic", 3.3)])
        value = full * random.choice([0, 1, 1, random.random()])
        board.set(f"u.{name}", value, ramp=random.choice([0, 0, 0, 3e-6, 2e-5, 1]))
        board.run(seconds=random.choice([0, 1e-6, 1e-4, 5e-3]))


@pytest.mark.parametrize("run", range(8))
def test_no_output_passes_a_rail_by_more_than_a_diode_and_energy_is_conserved(
    board_with, seed, run
):
    random = Random(seed + run)
    board = board_with(
        "TPS65191",
        engine="native" if run % 4 == 3 else "model",
        corner=random.choice(["nominal", "min", "max"]),
        c_load=random.choice([1e-10, 4.7e-9, 1e-6]),
        c_voff=random.choice([1e-8, 1e-6]),
        r_share=random.choice([0, 50, 1e5]),
    )
    points = []

    def keep(segment):
        points.extend(segment.points[state] for state in segment.dwell)

    with board._loop.circuits["u"].listen(keep):
        abuse(board, random)
    assert len(points) > 100
    for point in points:
        volts = point.voltages
        for pin in OUTPUTS:
            assert volts["VOFF"] - DIODE - 1e-9 <= volts[pin] <= volts["VON"] + DIODE + 1e-9
        assert point.dissipation >= 0
        spent = point.dissipation + point.external_loss
        assert spent == approx(point.supply_power, abs=1e-6 * (1 + point.dissipation))


@pytest.mark.parametrize("ramp", [0, 0.001])
def test_the_outputs_go_down_with_the_rails_and_stay_there(board_with, ramp):
    board = board_with("TPS65191")
    board.drive("u.STV", 1)
    board.run(seconds=1e-5)
    for rail in "von", "voff":
        board.set(f"u.{rail}", 0, ramp=ramp)
    board.run(seconds=1)
    board.drive("u.EN", 0)
    board.set("u.voff", -10)
    board.set("u.von", 5)  # Still in lockout, so they float.
    volts = [board.measure(f"u.{pin}", seconds=1e-6).mean_voltage for pin in OUTPUTS]
    assert volts == approx([DIODE, *[-DIODE, DIODE] * 3])
    assert not board.warnings


def test_the_panels_stored_energy_is_external(board_with):
    board = board_with("TPS65191")
    board.run(seconds=1e-5)
    board.drive("u.CPV1", 1)
    board.run(seconds=1e-5)
    board.pwm("u.STV", frequency=1e4, duty=0.5)
    board.run(seconds=1.25e-4)
    # As STV falls, CKVB2 and CKVB3 share: each pair goes from 30 and -10 V to 10 V.
    power = board.power("u", seconds=5e-5 + 210e-9)
    lost = 2 * 4.7e-9 * 40**2 / 4
    assert power.external_loss * 5e-5 == approx(lost * 100 / 220 - lost, rel=1e-3)


def test_scanning_drains_a_voff_that_has_no_source(board_with):
    board = board_with("TPS65191", c_dish=0, r_share=1e12)
    board.run(seconds=1e-5)
    board.drive("u.STV", 1)
    board.run(seconds=1e-5)
    board.set("u.voff", 0)
    board.drive("u.STV", 0)  # STVP gives VOFF its charge.
    board.run(seconds=1e-5)
    rise = 40 * 4.7e-9 / 1e-6
    assert board.measure("u.VOFF", seconds=1e-6).mean_voltage == approx(-10 + rise, abs=0.005)


@pytest.mark.parametrize("c_dly", [0, 10e-9])
@pytest.mark.parametrize("en_first", [False, True], ids=["Figure 19", "Figure 20"])
def test_starting_up_and_powering_off_with_en_high_earn_no_warning(board_with, en_first, c_dly):
    board = board_with("TPS65191", von=0, voff=0, c_dly=c_dly)
    board.drive("u.EN", int(en_first))
    for rail, volts in ("von", 30), ("voff", -10):
        board.set(f"u.{rail}", volts, ramp=0.02)
    board.run(seconds=0.03)
    board.drive("u.EN", 1)
    board.drive("u.STV", 1)
    board.run(seconds=0.003)
    assert board.measure("u.STVP", seconds=1e-5).mean_voltage == 30
    board.set("u.voff", 0)
    for rail in "von", "v_logic":
        board.set(f"u.{rail}", 0, ramp=0.02)
    board.run(seconds=0.05)
    assert board.warnings == board.advice == []


def test_scanning_on_a_rail_that_is_on_its_way_earns_advice_and_stopping_there_a_warning(
    board_with,
):
    board = board_with("TPS65191", von=16)
    board.pwm("u.CPV1", frequency=1e4, duty=0.9)
    board.set("u.von", 12, ramp=0.02)
    board.run(seconds=0.019)
    assert not board.warnings
    [advice] = board.advice
    assert "the outputs switch while the rails are on their way" in advice.message
    board.run(seconds=0.002)
    assert [warning.message for warning in board.warnings] == [
        "the voltage of VON is 12 V, below the operating rating of 15 V"
    ]


@pytest.mark.parametrize(("stv", "channels"), [(0, "123"), (1, "1")], ids=["Figure 2", "Figure 3"])
@pytest.mark.parametrize("corner", ["typ", "max"])
def test_the_switching_test_conditions_are_within_the_ratings(board_with, corner, stv, channels):
    board = board_with("TPS65191", corner=corner)
    board.drive("u.STV", stv)
    for channel in channels:
        board.pwm(f"u.CPV{channel}", frequency=85e3, duty=0.5)
    board.run(seconds=4 / 85e3)
    assert 0.7 < board.power("u", seconds=10 / 85e3 + 210e-9).dissipation < 1.33
    assert board.warnings == board.advice == []


@pytest.mark.parametrize(("frequency", "advised"), [(500, False), (1000, True)])
def test_a_share_resistor_over_200_mw_earns_advice(board_with, frequency, advised):
    board = board_with("TPS65191", c_load=2.2e-6, r_share=200, theta_ja=0)
    board.pwm("u.CPV2", frequency=frequency, duty=0.5)
    board.run(seconds=0.04)
    assert ["0603" in advice.message for advice in board.advice] == [True] * advised


def test_equation_2():
    capacitor = TPS65191.c_dly_for(0.010)
    assert (capacitor.exact, capacitor.e12) == (approx(50e-9), 47e-9)
    assert [TPS65191.c_dly_for(delay).e12 for delay in (0, 0.0019, 0.2)] == [0, 10e-9, 1e-6]
    with pytest.raises(ValueError, match="a delay is a time from 0 s up, not -1 s"):
        TPS65191.c_dly_for(-1)


def test_the_ripple_on_a_rail():
    assert TPS65191().ripple() == approx(0.187, abs=0.001)
    with pytest.raises(ValueError, match="above 0 F"):
        TPS65191().ripple(0)


def test_one_limit_moves_by_itself():
    design = TPS65191(c_dly=50e-9, corner="typ", limits={"delay_resistance": "min"})
    assert design.start_up_delay == approx(0.007)
    assert design.power(0, share=0) == approx(30 * 600e-6 + 10 * 120e-6)
