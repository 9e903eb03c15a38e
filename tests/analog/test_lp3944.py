"""The LP3944's currents, against its datasheet's electrical table."""

import pytest
from pytest import approx

from lumatwin_model.analog import LP3944

#: VDD, the pin's voltage, and the current that it sinks there.
OUTPUT_LEVELS = [
    (2.3, 0.4, 0.009),
    (3.0, 0.4, 0.012),
    (5.0, 0.4, 0.015),
    (2.3, 0.7, 0.015),
    (3.0, 0.7, 0.020),
    (5.0, 0.7, 0.025),
]


@pytest.mark.parametrize(("supply", "level", "current"), OUTPUT_LEVELS)
def test_a_resistor_chosen_for_an_output_level_gives_its_current(supply, level, current):
    resistor = (5 - 2 - level) / current
    design = LP3944(led_supply=5, led_vf=2, r_series=resistor)
    point = design.operating_point(supply, lit=[3])
    assert point.currents == approx({f"LED{n}": current * (n == 3) for n in range(8)})
    assert design.r_series_for(current, supply).exact == approx(resistor)


def test_the_resistors_heat_is_not_the_chips():
    point = LP3944(r_series=92).operating_point(5)  # 2.3 V across it at 25 mA.
    assert point.supply_current == approx(0.2 + 350e-6)
    assert point.led_power == approx(0.2 * 2)
    assert point.dissipation == approx(0.2 * 0.7 + 5 * 350e-6)


def test_the_junction_is_37_degrees_a_watt_above_the_air():
    assert LP3944().junction_temperature(1.08, ambient=85) == approx(125, abs=0.05)


@pytest.mark.parametrize(("corner", "current"), [("typ", 350e-6), ("max", 550e-6)])
def test_supply_current_with_no_load(corner, current):
    design = LP3944(corner=corner, open_pins=[f"LED{n}" for n in range(8)])
    assert design.operating_point(5.5).supply_current == approx(current)


def test_eight_unlit_pins_at_4_3_v_draw_2_ma_more():
    assert LP3944(led_vf=1.2).operating_point(5.5, lit=[]).supply_current == approx(2.35e-3)


def test_pins_kept_at_vdd_draw_nothing_more():
    point = LP3944(led_supply=5.3).operating_point(3.3, lit=[])
    assert point.supply_current == approx(350e-6)


def test_a_rail_of_the_leds_own_counts_in_the_power_and_not_in_the_current():
    point = LP3944(led_supply=5, r_series=115).operating_point(3)
    assert point.supply_current == approx(350e-6)
    assert point.supply_power == approx(3 * 350e-6 + 5 * 8 * 0.02)


def test_an_led_above_its_rail_stays_dark():
    design = LP3944(led_vf=3.4)
    assert set(design.operating_point(3.3).currents.values()) == {0}
    with pytest.raises(ValueError, match="supply to be above"):
        design.r_series_for(0.01, 3.3)


def test_a_dimmed_led_on_a_board(board_with):
    board = board_with("LP3944", supply=3, r_series=50)  # 0.6 V across it at 12 mA.
    board.smbus().write_byte_data(0x60, 0x03, 0x40)
    board.smbus().write_byte_data(0x60, 0x06, 0x02)
    led = board.measure("u.LED0", seconds=0.05)
    assert (led.peak_current, led.mean_current) == approx((0.012, 0.003))


@pytest.mark.parametrize(("corner", "threshold"), [("typ", 1.8), ("max", 1.96)])
def test_the_power_on_threshold_resets_the_chip(board_with, loop_engine, corner, threshold):
    board = board_with("LP3944", engine=loop_engine, corner=corner)
    bus = board.smbus()
    bus.write_byte_data(0x60, 0x06, 0x01)
    board.set("supply.voltage", threshold + 0.01)
    assert bus.read_byte_data(0x60, 0x06) == 0x01

    board.set("supply.voltage", threshold - 0.01)
    with pytest.raises(OSError):
        bus.read_byte_data(0x60, 0x06)
    board.set("supply.voltage", threshold + 0.01)
    assert bus.read_byte_data(0x60, 0x06) == 0
