"""The LM27965's currents, against its datasheet's equations and electrical table."""

from math import inf

import pytest
from pytest import approx

from lumatwin_model.analog import LM27965, Resistor

BANK_A = ["D1A", "D2A", "D3A", "D4A", "D5A"]
ENA, ENB, ENC, EN5A, EN3B = 1, 2, 4, 8, 16
QUIESCENT = 2.9e-3
FOR_20_MA = 12_500


def light(board, enables=ENA | ENB | EN5A | EN3B, code=0x1F):
    bus = board.smbus()
    for register, value in (0xA0, code), (0xB0, code), (0xC0, 3), (0x10, enables):
        bus.write_byte_data(0x36, register, value)
    board.run(seconds=0.0005)


def gains_seen(board, supply, seconds=0.0005):
    """At a gain of 1 POUT is never above the supply, and at 3/2 these tests keep it so."""
    pump = board.measure("u.POUT", seconds=seconds)
    return {1.5 if volts > supply else 1 for volts in (pump.min_voltage, pump.peak_voltage)}


def test_30_ma_at_8_33_kilohms():
    point = LM27965(r_set=8330).operating_point(3.6, banks="A")
    assert point.currents["D1A"] == approx(0.03, abs=0.00005)
    assert point.currents["D1B"] == 0


@pytest.mark.parametrize(
    ("current", "e96"), [(0.015, 16_500), (0.0148, 16_900), (0.0197, 12_700), (0.025, 10_000)]
)
def test_r_set_for_follows_equation_2(current, e96):
    resistor = LM27965.r_set_for(current)
    assert (resistor.exact, resistor.e96) == (approx(200 * 1.25 / current), e96)


@pytest.mark.parametrize(
    ("exact", "e96"), [(9.87, 9.76), (9.89, 10), (0.5, 0.499), (4700, 4750), (1e6, 1e6), (920, 931)]
)
def test_the_nearest_e96_value(exact, e96):
    assert Resistor(exact + 1e-9).e96 == e96


def test_eight_leds_at_22_5_ma_from_3_2_v():
    point = LM27965(r_set=250 / 0.0225).operating_point(3.2)
    assert list(point.currents.values()) == approx([0.0225] * 8 + [0])
    assert point.voltages["POUT"] == approx(1.5 * 3.2 - 0.18 * 2.75)  # Equation 5


def test_peak_efficiency_is_about_91_percent():
    # The conditions of the datasheet's graphs. The peak is just before the gain changes.
    design, total = LM27965(r_set=16.9e3), 9 * 250 / 16.9e3
    peak = max(design.operating_point(mv / 1000, "ABC").efficiency for mv in range(2700, 5500, 2))
    by_hand = 3.6 * total / ((3.6 + 0.175 + total) * (total + QUIESCENT))
    assert peak == approx(by_hand, abs=0.0005)
    assert peak == approx(0.91, abs=0.01)


@pytest.mark.parametrize(("banks", "count"), [("A", 5), ("B", 3), ("AB", 8)])
def test_in_drop_out_the_current_is_that_of_equations_3_and_4(banks, count):
    point = LM27965(r_set=8330, led_vf=3.8).operating_point(2.7, banks)
    assert max(point.currents.values()) == approx((1.5 * 2.7 - 3.8) / (count * 2.75 + 8))


def test_another_banks_current_takes_its_share_in_equations_3_and_4(board_with):
    board = board_with("LM27965", supply=2.7, r_set=FOR_20_MA, led_vf=3.8, bank_b_vf=3.0)
    light(board)
    assert board.measure("u.D1B", seconds=0.001).mean_current == approx(0.02)
    most = (1.5 * 2.7 - 3.8 - 0.06 * 2.75) / (5 * 2.75 + 8)
    assert board.measure("u.D1A", seconds=0.001).mean_current == approx(most)


def test_a_ramp_of_a_banks_own_voltage_starts_from_led_vf(board_with):
    board = board_with("LM27965", supply=4.5, r_set=FOR_20_MA, led_vf=3.0)
    light(board, ENB | EN3B)
    board.set("u.bank_b_vf", 3.4, ramp=1)
    assert board.power("u", seconds=1).led_power == approx(3 * 0.02 * 3.2, rel=0.01)


def test_drop_out_begins_where_equations_5_to_8_say():
    design = LM27965(r_set=FOR_20_MA)
    edge = (3.6 + 8 * 0.02 + 2.75 * 0.16) / 1.5
    assert design.drop_out_voltage() == approx(edge)
    assert design.operating_point(edge + 0.001).currents["D3B"] == approx(0.02)
    assert design.operating_point(edge - 0.001).currents["D3B"] < 0.01999


def test_bank_c_is_not_monitored_so_alone_it_drops_out_at_a_gain_of_1(board_with):
    design = LM27965(r_set=FOR_20_MA)
    assert design.drop_out_voltage("C") == approx(3.6 + (8 + 1) * 0.02)
    board = board_with("LM27965", supply=3.69, r_set=FOR_20_MA)
    light(board, ENC)
    assert board.measure("u.D1C", seconds=0.001).mean_current == approx(0.01)


@pytest.mark.parametrize(("supply", "gain"), [(3.6, 1.5), (4.2, 1)])
def test_equations_9_to_15(supply, gain):
    design = LM27965(r_set=FOR_20_MA)
    point = design.operating_point(supply, "ABC")
    into_leds, drawn = 3.6 * 9 * 0.02, supply * (gain * 0.18 + QUIESCENT)
    assert (point.led_power, point.supply_power) == approx((into_leds, drawn))
    assert point.efficiency == approx(into_leds / drawn)
    assert point.dissipation == approx(drawn - into_leds)
    # Equation 14 leaves out the quiescent current.
    assert point.dissipation - supply * QUIESCENT == approx(gain * supply * 0.18 - into_leds)
    assert design.junction_temperature(0.5, ambient=60) == approx(60 + 0.5 * 41.3)


def test_each_bank_has_its_own_forward_voltage_in_equations_9_and_14():
    design = LM27965(r_set=FOR_20_MA, led_vf=3.6, bank_b_vf=3.2, bank_c_vf=2.1)
    point = design.operating_point(3.6, "ABC")
    into_leds = 0.02 * (5 * 3.6 + 3 * 3.2 + 2.1)
    assert point.led_power == approx(into_leds)
    assert point.dissipation - 3.6 * QUIESCENT == approx(1.5 * 3.6 * 0.18 - into_leds)


@pytest.mark.parametrize(
    ("supply", "pout"), [(4.2, 4.2 - 0.16), (3.8, 4.6), (3.4, 4.6), (3.3, 4.95 - 2.75 * 0.16)]
)
def test_regulation_and_droop(supply, pout):
    assert LM27965(r_set=FOR_20_MA).operating_point(supply).voltages["POUT"] == approx(pout)


@pytest.mark.parametrize(
    ("corner", "main", "indicator", "idle"),
    [("min", 18.2, 19.2, 2.9), ("typ", 20.1, 20.8, 2.9), ("max", 22.0, 22.4, 3.32)],
)
def test_the_corners_follow_the_electrical_table(corner, main, indicator, idle):
    point = LM27965(corner=corner).operating_point(3.6, "AC")
    assert (point.currents["D1A"], point.currents["D1C"]) == approx((main / 1e3, indicator / 1e3))
    assert 1000 * point.supply_current == approx(1.5 * (5 * main + indicator) + idle)


@pytest.mark.parametrize(
    ("corner", "main", "indicator"), [("min", 18.2, 19.2), ("typ", 20.1, 20.8), ("max", 22.0, 22.4)]
)
def test_each_bank_alone_holds_its_current_from_3_to_5_5_v(corner, main, indicator):
    # The table has 0.4 V on each pin. Bank C alone has a gain of 1, so its LED must be lower.
    design = LM27965(corner=corner, bank_c_vf=2.6)
    for supply in (tenths / 10 for tenths in range(30, 56)):
        for bank, count, current in ("A", 5, main), ("B", 3, main), ("C", 1, indicator):
            lit = [i for i in design.operating_point(supply, bank).currents.values() if i]
            assert lit == approx([current / 1000] * count), (supply, bank)


def test_all_nine_leds_get_20_ma_from_3_2_to_5_5_v():
    for supply in (tenths / 10 for tenths in range(32, 56)):
        currents = LM27965().operating_point(supply, "ABC").currents.values()
        assert [round(1000 * current) for current in currents] == [20] * 9, supply


def test_a_sink_set_to_15_ma_gives_95_percent_with_about_110_mv():
    design, wanted = LM27965(r_set=16.9e3), 0.95 * 250 / 16.9e3
    points = (design.operating_point(3.6 + mv / 1000, "C") for mv in range(200))
    first = next(point for point in points if point.currents["D1C"] >= wanted)
    assert first.voltages["POUT"] - 3.6 == approx(0.110, abs=0.005)  # 8 mV/mA makes it 112 mV.


@pytest.mark.parametrize(("corner", "current"), [("nominal", 3.4e-6), ("max", 5.4e-6)])
def test_shutdown_current(board_with, corner, current):
    board = board_with("LM27965", corner=corner)
    assert board.power("u", seconds=0.001).supply_current == approx(current)
    light(board)
    light(board, enables=0)
    assert board.power("u", seconds=0.001).supply_current == approx(current)


@pytest.mark.parametrize(("code", "percent"), list(enumerate([20, 40, 70, 100])))
def test_bank_cs_four_levels_in_milliamps(board_with, code, percent):
    board = board_with("LM27965", supply=4.2, r_set=FOR_20_MA)
    light(board, ENC)
    board.smbus().write_byte_data(0x36, 0xC0, code)
    led = board.measure("u.D1C", seconds=0.001)
    assert (led.peak_current, led.mean_current) == approx((percent * 2e-4, percent * 2e-4))


@pytest.mark.parametrize(
    ("code", "analog", "perceived"),
    [(0x00, 20, 1.25), (0x10, 40, 25), (0x17, 70, 48.125), (0x1E, 100, 93.75)],
)
def test_table_1_in_milliamps(board_with, code, analog, perceived):
    board = board_with("LM27965", r_set=FOR_20_MA)
    light(board, code=code)
    led = board.measure("u.D2B", seconds=0.001)
    assert (led.peak_current, led.mean_current) == approx((analog * 2e-4, perceived * 2e-4))


@pytest.mark.parametrize(("code", "current"), [(0x1F, 0.02), (0x1D, 0.02), (0x00, 0.004)])
def test_the_gain_changes_at_175_mv_with_hysteresis_and_does_not_follow_the_pwm(
    board_with, loop_engine, code, current
):
    board = board_with("LM27965", supply=4.2, engine=loop_engine, r_set=FOR_20_MA)
    light(board, code=code)
    falling = 3.6 + 0.175 + 8 * current * 1.0
    for offset, gain in (0.002, 1), (-0.002, 1.5), (0.048, 1.5), (0.052, 1), (0.002, 1):
        board.set("supply.voltage", falling + offset)
        assert gains_seen(board, falling + offset) == {gain}, offset


@pytest.mark.parametrize(
    ("voltages", "enables", "falling"),
    [
        ((3.1, 3.7, 4.0), ENA, 3.1 + 0.175 + 0.10),
        ((3.1, 3.7, 4.0), ENA | ENB | EN3B, 3.7 + 0.175 + 0.16),
        ((3.7, 3.1, 4.0), ENA | ENB | EN3B, 3.7 + 0.175 + 0.16),
        ((3.7, 3.1, 4.0), ENB | EN3B, 3.1 + 0.175 + 0.06),
    ],
)
def test_the_highest_forward_voltage_of_the_enabled_banks_decides_the_gain(
    board_with, voltages, enables, falling
):
    keys = dict(zip(["led_vf", "bank_b_vf", "bank_c_vf"], voltages, strict=True))
    board = board_with("LM27965", supply=4.5, r_set=FOR_20_MA, **keys)
    light(board, enables)
    for supply, gain in (falling + 0.002, 1), (falling - 0.002, 1.5):
        board.set("supply.voltage", supply)
        assert gains_seen(board, supply) == {gain}


@pytest.mark.parametrize("pin", ["D1A", "D2A", "D3A", "D4A", "D1B", "D2B"])
def test_an_open_pin_holds_the_higher_gain_at_both_ends_of_the_supplys_range(board_with, pin):
    board = board_with("LM27965", r_set=FOR_20_MA, led_vf=2, open_pins=[pin])
    light(board, ENA | ENB)
    for supply in 2.7, 5.5:
        board.set("supply.voltage", supply)
        assert board.power("u", seconds=0.001).supply_current == approx(1.5 * 0.12 + QUIESCENT)


def test_the_gain_change_voltage():
    assert LM27965(r_set=FOR_20_MA).gain_change_voltage("B") == approx(3.6 + 0.175 + 0.06)


@pytest.mark.parametrize(
    ("keys", "enables", "gain"),
    [
        ({"open_pins": ["D2A"]}, ENA, 1.5),
        ({"open_pins": ["D1B"]}, ENA, 1),
        ({"open_pins": ["D1C"]}, ENA | ENC, 1),
        ({"grounded_pins": ["D5A"]}, ENA | EN5A, 1.5),
        ({"grounded_pins": ["D5A"]}, ENA, 1),
        ({"grounded_pins": ["D3B"]}, ENB | EN3B, 1.5),
        ({"grounded_pins": ["D3B"]}, ENB, 1),
    ],
)
def test_a_monitored_pin_without_an_led_forces_the_higher_gain(board_with, keys, enables, gain):
    board = board_with("LM27965", supply=4.2, **keys)
    light(board, enables)
    assert gains_seen(board, 4.2) == {gain}
    [[pin]] = keys.values()
    assert board.measure(f"u.{pin}", seconds=0.0001).peak_current == 0


def test_without_a_simulation_only_d5a_and_d3b_can_be_left_out_of_the_sensing():
    spared = LM27965(r_set=FOR_20_MA, grounded_pins=["D5A", "D3B"])
    assert spared.gain_change_voltage() == approx(3.6 + 0.175 + 0.12)

    broken = LM27965(r_set=FOR_20_MA, open_pins=["D2A"])
    assert broken.gain_change_voltage() == inf
    assert broken.operating_point(5).supply_current == approx(1.5 * 0.14 + QUIESCENT)


def test_five_sinks_in_parallel_give_one_led_60_ma():
    design = LM27965(r_set=250 / 0.012, led_vf=3.3, led_resistance=5, parallel=[BANK_A])
    point = design.operating_point(4.2, "A")
    assert [point.currents[pin] for pin in BANK_A] == approx([0.012] * 5)
    assert point.led_power == approx(0.06 * 3.5)
    assert design.gain_change_voltage("A") == approx(3.5 + 0.175 + 0.06)


def test_an_led_on_pins_of_two_banks_has_the_first_banks_voltage():
    design = LM27965(r_set=FOR_20_MA, bank_b_vf=3, bank_c_vf=2, parallel=[["D1C", "D3B"]])
    assert design.operating_point(4.2, "BC").led_power == approx(4 * 0.02 * 3)


def test_it_shuts_down_at_170_and_recovers_at_165_degrees(board_with):
    board = board_with("LM27965", theta_ja=0, thermal_time_constant=0.001)
    light(board)
    for ambient, duty in (169, 1), (171, 0), (166, 0), (164, 1):
        board.set("ambient.temperature", ambient)
        board.run(seconds=0.01)
        assert board.measure("u.D1A", seconds=0.001).duty == duty, ambient
