"""The LM2791's currents, against its datasheet's equations and tables."""

from math import log

import pytest
from pytest import approx

from lumatwin_model.analog import LM2791

QUIESCENT = 0.7e-3

TABLE_5_RESISTORS = 1000, 1500, 2000, 2500
TABLE_5 = {
    0.5: (10.25, 6.84, 5.10, 4.1),
    1.0: (15.5, 10.3, 7.75, 6.2),
    1.5: (20.75, 13.8, 10.37, 8.3),
    2.0: (26, 17.3, 13.00, 10.4),
    2.5: (31.25, 20.80, 15.6, 12.5),
    3.0: (36.5, 24.3, 18.3, 14.6),
}


def milliamps(supply=3.6, **keys):
    return 1000 * LM2791(**keys).operating_point(supply).currents["D1"]


def test_equation_1_both_ways():
    assert milliamps(r_set=2000, brgt=2.5) == approx(15.625)
    assert LM2791.r_set_for(0.015625, brgt=2.5).exact == approx(2000)
    assert LM2791.r_set_for(0.015).e96 == 332


@pytest.mark.parametrize(("current", "r_set"), [(15, 330), (10, 500), (5, 1000)])
def test_table_4(current, r_set):
    assert round(milliamps(r_set=r_set)) == current
    assert float(f"{LM2791.r_set_for(current / 1000).exact:.2g}") == r_set


@pytest.mark.parametrize("brgt", TABLE_5)
@pytest.mark.parametrize("column", range(4))
def test_table_5(brgt, column):
    # The table has three digits. Its bold cells hold for one LED alone.
    printed = TABLE_5[brgt][column]
    open_pins = ["D2"] if printed > 18 else []
    current = milliamps(r_set=TABLE_5_RESISTORS[column], brgt=brgt, open_pins=open_pins)
    assert current == approx(printed, abs=0.0501)


def test_only_the_bold_cells_of_table_5_are_too_much_for_two_leds(board_with):
    board_warns = set()
    for brgt in TABLE_5:
        for r_set in TABLE_5_RESISTORS:
            board = board_with("LM2791", r_set=r_set, brgt=brgt)
            board.run(seconds=0.001)
            if any("operating rating of 36 mA" in warning.message for warning in board.warnings):
                board_warns.add((brgt, r_set))
    assert board_warns == {
        *((brgt, 1000) for brgt in (1.5, 2.0, 2.5, 3.0)),
        *((brgt, 1500) for brgt in (2.5, 3.0)),
        (3.0, 2000),
    }


@pytest.mark.parametrize("corner", ["nominal", "min", "typ", "max"])
@pytest.mark.parametrize("supply", [3.0, 3.6, 4.4])
def test_the_two_outputs_match(corner, supply):
    currents = LM2791(corner=corner).operating_point(supply).currents
    assert currents["D2"] == approx(currents["D1"], rel=0.003)
    assert currents["D2"] > 0.012


def test_the_current_is_steady_over_the_range_of_supplies_and_leds():
    for supply in 3.0, 4.4, 5.8:
        for led_vf in 3.0, 4.0, 4.5:
            assert milliamps(supply, r_set=330, led_vf=led_vf) == approx(25 * 200 / 330)


def test_shorted_outputs_keep_their_current_and_break_no_rating(board_with):
    board = board_with("LM2791", r_set=330, shorted_pins=["D1", "D2"])
    board.run(seconds=100)
    for pin in "u.D1", "u.D2":
        assert board.measure(pin, seconds=0.001).mean_current == approx(25 * 0.2 / 330)
    assert board.warnings == []


def test_the_173_mw_of_equation_6_with_the_quiescent_current_on_top():
    point = LM2791(r_set=312.5, led_vf=3.0).operating_point(4.2)
    assert sum(point.currents.values()) == approx(0.032)
    assert round(1000 * (point.dissipation - 4.2 * QUIESCENT)) == 173


@pytest.mark.parametrize("supply", [3.0, 3.6, 5.8])
def test_efficiency_follows_equation_3_and_stays_under_equation_2(supply):
    point = LM2791(r_set=500).operating_point(supply)
    assert point.supply_current == approx(2 * 0.02 + QUIESCENT)
    assert point.efficiency == approx(3.6 * 0.02 / (0.0407 * supply))
    assert point.efficiency < 3.6 / (2 * supply)


def test_the_doubler_has_the_headroom_for_the_datasheets_hardest_case():
    assert milliamps(3.0, r_set=5 / 0.018, led_vf=4.0) == approx(18)


def test_without_headroom_the_current_falls_to_nothing():
    # Two LEDs' current through the pump's 20 Ω, and one's through its source's 20 Ω.
    assert milliamps(3.0, led_vf=5.4) == approx(1000 * (6 - 5.4) / 60)
    assert milliamps(3.0, led_vf=6.1) == 0


def test_parallel_outputs_give_one_led_30_ma():
    design = LM2791(r_set=5 / 0.015, led_resistance=10, parallel=[["D1", "D2"]])
    point = design.operating_point(3.6)
    assert point.currents == approx({"D1": 0.015, "D2": 0.015})
    assert point.led_power == approx(0.03 * 3.7)


@pytest.mark.parametrize(
    ("corner", "supply", "led_vf", "current"),
    [
        ("typ", 3.0, 3.6, 14.5),
        ("min", 3.3, 3.6, 12.8),
        ("typ", 3.3, 3.6, 15.1),
        ("max", 3.3, 3.6, 17.7),
        ("min", 3.6, 3.6, 13.3),
        ("typ", 3.6, 3.6, 15.7),
        ("max", 3.6, 3.6, 18.4),
        ("typ", 4.4, 3.6, 16.8),
        ("typ", 3.6, 3.0, 16.0),
        ("typ", 3.6, 4.0, 15.4),
    ],
)
def test_the_corners_follow_the_electrical_table(corner, supply, led_vf, current):
    assert milliamps(supply, corner=corner, led_vf=led_vf) == approx(current)


def test_the_electrical_tables_row_for_270_ohms():
    assert round(milliamps(3.0, corner="typ", r_set=270)) == 18


@pytest.mark.parametrize(("corner", "idle", "off"), [("typ", 0.7e-3, 0.1e-6), ("max", 2e-3, 1e-6)])
@pytest.mark.parametrize("supply", [3.0, 3.6, 4.4, 5.5])
def test_quiescent_and_shutdown_currents(board_with, supply, corner, idle, off):
    board = board_with("LM2791-L", supply=supply, corner=corner, open_pins=["D1", "D2"])
    assert board.power("u", seconds=0.001).supply_current == approx(idle)
    board.drive("u.SD", 0)
    assert board.power("u", seconds=0.001).supply_current == approx(off)


@pytest.mark.parametrize("part", ["LM2791-L", "LM2791-H"])
@pytest.mark.parametrize("frequency", [100, 1000])
def test_half_duty_gives_7_5_ma_less_the_start_up_time(board_with, part, frequency):
    board = board_with(part, r_set=5 / 0.015)
    board.pwm("u.SD", frequency=frequency, duty=0.5)
    board.run(seconds=1 / frequency)
    led = board.measure("u.D1", seconds=5 / frequency)
    assert led.peak_current == approx(0.015)
    assert led.mean_current == approx(0.0075 - 0.015 * 10e-6 * frequency)


@pytest.mark.parametrize(
    ("frequency", "duty", "current"),
    [(100, 0, 0), (100, 0.1, 1.485), (100, 0.9, 13.485), (100, 1, 15), (20e3, 0.5, 4.5)],
)
def test_the_current_follows_the_duty_but_not_far_above_1_khz(board_with, frequency, duty, current):
    board = board_with("LM2791-L", r_set=5 / 0.015)
    board.pwm("u.SD", frequency=frequency, duty=duty)
    board.run(seconds=1 / frequency)
    assert board.measure("u.D1", seconds=5 / frequency).mean_current == approx(current / 1000)


def test_soft_start_holds_the_leds_off_for_10_us(board_with):
    board = board_with("LM2791-L", r_set=500)
    board.drive("u.SD", 0)
    assert board.measure("u.POUT", seconds=0.001).mean_voltage == approx(3.6 - 0.3)
    board.drive("u.SD", 1)
    starting = board.power("u", seconds=9.9e-6)
    assert (starting.led_power, starting.supply_current) == (0, approx(QUIESCENT))
    assert board.measure("u.D1", seconds=2e-6).mean_current == approx(0.01)
    assert board.measure("u.POUT", seconds=2e-6).mean_voltage == approx(7.2 - 20 * 0.02)


def test_it_shuts_down_at_150_and_recovers_at_100_degrees(board_with, loop_engine):
    board = board_with(
        "LM2791-L", engine=loop_engine, r_set=500, theta_ja=2000, thermal_time_constant=0.005
    )
    rise = 2000 * (3.6 * 0.0407 - 3.6 * 0.02)
    heating = 0.005 * log((rise - 75) / (rise - 125))
    cooling = 0.005 * log(125 / 75)
    board.run(seconds=0.01)
    led = board.measure("u.D1", seconds=0.03)
    assert led.period == approx(heating + cooling, rel=0.005)
    assert led.duty == approx(heating / (heating + cooling), rel=0.005)


@pytest.mark.parametrize(("current", "brgt"), [(0, 0), (-0.01, 0), (15, 0), (0.01, -1), (0.01, 4)])
def test_r_set_for_refuses_what_the_chip_cannot_do(current, brgt):
    with pytest.raises(ValueError, match="LM2791"):
        LM2791.r_set_for(current, brgt)
