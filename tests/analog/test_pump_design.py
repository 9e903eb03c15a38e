"""The design procedures and the independent limits of the LM27965 and the LM2791."""

from itertools import product

import pytest
from pytest import approx

from lumatwin_model.analog import LM2791, LM27965

FOR_20_MA = 12_500


def milliamps(point):
    return [1000 * current for current in point.currents.values()]


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"corner": "typ"},
        {"led_resistance": 10, "parallel": [["D1A", "D2A"]]},
        {"limits": {"sink_current": "max", "mismatch_a": "max"}},
    ],
)
def test_a_monitored_sink_never_pinches_off_before_the_gain_changes(keys):
    design = LM27965(r_set=8350, **keys)
    change = design.gain_change_voltage("A")
    full = design.operating_point(5, "A").currents
    for millivolts in range(-20, 100, 2):
        assert design.operating_point(change + millivolts / 1000, "A").currents == approx(full)
    assert min(design.operating_point(change, "A").headroom.values()) == approx(0, abs=1e-9)


@pytest.mark.parametrize(("current", "threshold"), [(0.0148, 0.175), (0.03, 0.24)])
def test_the_threshold_is_175_mv_or_what_the_sink_needs(current, threshold):
    design = LM27965(r_set=250 / current)
    assert design.gain_change_voltage("A") == approx(3.6 + threshold + 5 * current)


def test_bank_c_can_drop_out_above_the_change_of_gain():
    design = LM27965(r_set=FOR_20_MA, led_vf=3, bank_c_vf=3.6)
    edge = 3.6 + 8 * 0.02 + 0.12
    assert design.drop_out_voltage("AC") == approx(edge)
    assert design.operating_point(edge - 0.01, "AC").currents["D1C"] < 0.019


@pytest.mark.parametrize(
    ("supply", "banks", "additional", "current"),
    [
        (3.2, "AB", 0, (1.5 * 3.2 - 3.6) / (8 * 2.75 + 8)),
        (2.7, "A", 0.06, (1.5 * 2.7 - 3.6 - 0.06 * 2.75) / (5 * 2.75 + 8)),
        (2.3, "B", 0, 0),
        (5, "B", 0, (4.6 - 3.6) / 8),
        (3.69, "C", 0, 0.09 / (1 + 8)),
    ],
)
def test_highest_current_follows_equations_3_and_4(supply, banks, additional, current):
    assert LM27965().highest_current(supply, banks, additional) == approx(current)


def test_the_highest_current_is_the_edge_of_drop_out():
    keys = {"led_resistance": 12, "bank_b_vf": 3.7, "grounded_pins": ["D5A"]}
    current = LM27965(**keys).highest_current(2.9)
    assert LM27965(r_set=250 / current, **keys).drop_out_voltage() == approx(2.9)


def test_the_highest_ambient():
    # 5.5 V × (160 mA + 2.9 mA) − 2 V × 160 mA is 576 mW.
    assert LM27965(r_set=FOR_20_MA, led_vf=2).highest_ambient(5.5) == approx(76.2, abs=0.05)
    assert LM27965(r_set=FOR_20_MA).highest_ambient(3.6) == approx(87.7, abs=0.05)
    # Equation 6's 173 mW, and 2.9 mW of quiescent power.
    keys = {"r_set": 312.5, "led_vf": 3}
    assert LM2791(theta_ja=200, **keys).highest_ambient(4.2) == approx(64.85, abs=0.01)
    assert LM2791(**keys).highest_ambient(4.2) == 85


def test_the_lm27965s_ripple():
    design = LM27965(r_set=FOR_20_MA)
    assert design.ripple(3.6) == approx(0.16 / (2 * 1.27) + 2 * 0.16 * 0.02)
    assert design.ripple(3.6, "A", c_out=2e-6, esr=0) == approx(0.1 / (4 * 1.27))
    assert design.ripple(4.2) == 0


@pytest.mark.parametrize(
    ("column", "lm27965", "lm2791"), [("min", 0.89, 0.45), ("typ", 1.27, 0.65), ("max", 1.57, 0.85)]
)
def test_the_oscillators_limits_move_the_ripple(column, lm27965, lm2791):
    limits = {"oscillator": column}
    assert LM27965(r_set=FOR_20_MA, limits=limits).ripple(3.6, esr=0) == approx(0.08 / lm27965)
    assert LM2791(r_set=500, limits=limits).ripple(3.6, esr=0.3) == approx(0.01 / lm2791 + 0.012)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: LM27965().ripple(3.6, c_out=0), "capacitance"),
        (lambda: LM2791().ripple(3.6, esr=-1), "series resistance"),
        (lambda: LM27965().highest_current(3.6, ""), "no LED"),
        (lambda: LM27965().highest_current(3.6, additional=-1), "additional"),
        (lambda: LM27965().highest_ambient(float("nan")), "supply"),
    ],
)
def test_bad_arguments_are_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_the_chosen_resistor_rounds_away_from_a_rating():
    assert [LM27965.r_set_for(i).e96 for i in (0.03, 0.0225, 0.02)] == [8450, 11_300, 12_700]
    assert [LM2791.r_set_for(i).e96 for i in (0.018, 0.036)] == [280, 140]
    assert LM2791.r_set_for(0.018, brgt=1).e96 == 866


def test_no_chosen_resistor_breaks_a_rating_that_the_exact_one_keeps():
    for microamps in range(1000, 30_001, 50):
        current = 250 / LM27965.r_set_for(microamps / 1e6).e96
        assert current == approx(microamps / 1e6, rel=0.031)
        assert current <= 0.03
        assert min(9, 180_000 // microamps) * current <= 0.18
    for microamps, brgt in product(range(1000, 36_001, 100), (0, 0.5, 2.5, 3)):
        current = 25 * (0.42 * brgt + 0.2) / LM2791.r_set_for(microamps / 1e6, brgt).e96
        assert min(2, 36_000 // microamps) * current <= 0.036


def test_the_typical_lm27965_follows_the_rows_for_8_33_kilohms_and_for_all_banks():
    assert milliamps(LM27965(corner="typ").operating_point(3.6, "ABC")) == approx([20] * 9)
    point = LM27965(corner="typ", r_set=8330).operating_point(3.6, "AC")
    assert milliamps(point) == approx([30] * 5 + [0] * 3 + [30])


def test_each_limit_of_the_lm27965_moves_alone():
    limits = {"sink_current": "max", "indicator_current": "min", "quiescent_current": "max"}
    point = LM27965(limits=limits).operating_point(3.6, "AC")
    assert milliamps(point) == approx([22.0] * 5 + [0] * 3 + [19.2])
    assert 1000 * point.supply_current == approx(1.5 * 129.2 + 3.32)


def test_each_limit_of_the_lm2791_moves_alone():
    point = LM2791(corner="max", limits={"source_current": "min"}).operating_point(3.3)
    assert milliamps(point) == approx([12.8, 12.8])
    assert 1000 * point.supply_current == approx(4 * 12.8 + 2)


@pytest.mark.parametrize(
    ("column", "a", "b"), [("max", 1.7, 1.4), ("typ", 0.3, 0.3), ("min", -1.7, -1.4)]
)
@pytest.mark.parametrize("supply", [3.0, 5.5])
def test_the_lm27965s_mismatch_is_that_of_note_5(column, a, b, supply):
    design = LM27965(r_set=FOR_20_MA, limits={"mismatch_a": column, "mismatch_b": column})
    currents = milliamps(design.operating_point(supply))
    for bank, percent in (currents[:5], a), (currents[5:8], b):
        assert sum(bank) / len(bank) == approx(20)
        assert bank[0] == approx(20 + percent / 5)
        assert (max(bank), min(bank)) == approx((20 + abs(percent) / 5, 20 - abs(percent) / 5))


@pytest.mark.parametrize(("column", "apart"), [("min", -0.03), ("max", 0.03)])
def test_the_lm2791s_outputs_differ_by_0_3_percent(column, apart):
    d1, d2 = milliamps(LM2791(r_set=500, limits={"mismatch": column}).operating_point(3.6))
    assert (d1 + d2, d1 - d2) == approx((20, apart))


def test_the_lm27965s_peak_efficiency_is_91_percent_with_4_v_leds():
    design = LM27965(r_set=16.9e3, led_vf=4)
    assert design.gain_change_voltage() == approx(4.293, abs=0.0005)
    points = (design.operating_point(mv / 1000) for mv in range(2700, 5501, 10))
    peak = max(point.efficiency for point in points if min(point.headroom.values()) >= 0)
    assert round(100 * peak) == 91


def test_headroom_is_what_is_spare_beyond_the_pins_need():
    point = LM27965(r_set=FOR_20_MA, grounded_pins=["D3B"]).operating_point(3.6, "B")
    assert point.asked == approx({"D1B": 0.02, "D2B": 0.02})
    assert point.headroom == approx({"D1B": 4.6 - 3.6 - 0.16, "D2B": 4.6 - 3.6 - 0.16})
    assert LM2791(r_set=500).operating_point(3).headroom["D1"] == approx(6 - 0.4 - 3.6 - 0.2)


@pytest.mark.parametrize("supply", [0, 2.7, 3.6, 5.5])
def test_the_supplys_power_is_all_accounted_for_in_every_state(supply):
    keys = {"corner": "max", "led_resistance": 10}
    lm27965 = LM27965(open_pins=["D2A"], shorted_pins=["D1B"], grounded_pins=["D5A"], **keys)
    lm2791 = LM2791(shorted_pins=["D2"], **keys)
    demands = {}, dict.fromkeys(LM27965.LED_PINS, 0.02)
    points = [lm27965.solve(supply, *state) for state in product((0, 1, 1.5), demands)]
    points += [lm2791.solve(supply, pumping=p, lit=lit) for p, lit in ((0, 0), (1, 0), (1, 1))]
    for point in points:
        parts = point.led_power, point.dissipation, point.external_loss
        assert min(parts) >= 0
        assert sum(parts) == approx(supply * point.supply_current, rel=1e-12)
