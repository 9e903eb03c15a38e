"""The LP3944's currents, against its datasheet's electrical table."""

from itertools import product

import pytest
from pytest import approx

from lumatwin_model.analog import LP3944

PINS = [f"LED{n}" for n in range(8)]
IDEAL = {"sink_resistance": "min"}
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
    assert point.supply_current == approx(0.2 + 2e-6)
    assert point.external_loss == approx(0.2 * 2.3)
    assert point.headroom == approx(dict.fromkeys(PINS, 3))
    assert point.led_power == approx(0.2 * 2)
    assert point.dissipation == approx(0.2 * 0.7 + 5 * 2e-6)


def test_the_junction_is_37_degrees_a_watt_above_the_air():
    assert LP3944().junction_temperature(1.08, ambient=85) == approx(125, abs=0.05)


@pytest.mark.parametrize(("corner", "current"), [("typ", 350e-6), ("max", 550e-6)])
def test_supply_current_with_no_load(corner, current):
    design = LP3944(corner=corner, open_pins=PINS)
    assert design.operating_point(5.5, bus_active=True).supply_current == approx(current)


@pytest.mark.parametrize(
    ("corner", "current"), [("nominal", 2e-6), ("min", 2e-6), ("typ", 2e-6), ("max", 2e-3 + 5e-6)]
)
def test_an_idle_dark_chip_is_in_standby(board_with, corner, current):
    board = board_with("LP3944", supply=5.5, corner=corner)
    assert board.power("u", seconds=0.01).supply_current == approx(current)


def test_eight_unlit_pins_at_4_3_v_draw_up_to_2_ma_more():
    design = LP3944(led_vf=1.2, limits={"unlit_current": "max"})
    assert design.operating_point(5.5, lit=[]).supply_current == approx(2e-3 + 2e-6)


def test_pins_kept_at_vdd_draw_nothing_more():
    point = LP3944(corner="max", led_supply=5.3).operating_point(3.3, lit=[])
    assert point.supply_current == approx(5e-6)


def test_a_rail_of_the_leds_own_counts_in_the_power_and_not_in_the_current():
    point = LP3944(led_supply=5, r_series=115).operating_point(3)
    assert point.supply_current == approx(2e-6)
    assert point.supply_power == approx(3 * 2e-6 + 5 * 8 * 0.02)


def test_at_its_limit_a_sink_is_an_ideal_switch():
    point = LP3944(r_series=92, limits=IDEAL).operating_point(5)
    assert point.currents["LED0"] == approx(3 / 92)
    assert point.dissipation == approx(5 * 2e-6)
    assert LP3944(r_series=92, corner="min").operating_point(5).currents["LED0"] == approx(0.025)


@pytest.mark.parametrize("limits", [{}, IDEAL])
@pytest.mark.parametrize("supply", [3, 3.3, 3.6, 4.2, 5, 5.5])
def test_a_standard_resistor_keeps_to_25_ma(limits, supply):
    for current in 0.025, 0.0249, 0.0247:
        resistor = LP3944(limits=limits).r_series_for(current, supply).e96
        point = LP3944(r_series=resistor, limits=limits).operating_point(supply)
        assert 0.024 < point.currents["LED0"] <= 0.025 + 1e-12


def test_the_supplys_power_is_all_accounted_for():
    choices = product([0, 2.3, 5.5], [0, 120], [0, 9], [None, 1, 5], [{}, IDEAL], ["typ", "max"])
    for supply, r_series, slope, rail, limits, corner in choices:
        design = LP3944(
            r_series=r_series,
            led_resistance=slope,
            led_supply=rail,
            limits=limits,
            corner=corner,
            open_pins=["LED0"],
            shorted_pins=["LED1"],
        )
        point = design.operating_point(supply, lit=range(5))
        spent = point.led_power + point.dissipation + point.external_loss
        assert point.supply_power == approx(spent, rel=1e-12), design


def test_an_led_that_is_on_and_gets_nothing_earns_advice(board_with):
    board = board_with("LP3944", supply=3.3, led_vf=3.4, open_pins=["LED2"])
    board.run(seconds=0.01)
    assert not board.advice
    board.smbus().write_byte_data(0x60, 0x06, 0x1A)  # Two dim, and LED2 is a logic output.
    board.run(seconds=0.05)
    [advice] = board.advice
    assert advice.message == (
        "LED0, LED1 are on and get no current: "
        "the LED needs more than 3.4 V, and its supply is 3.3 V"
    )
    assert not board.warnings


@pytest.mark.parametrize(("supply", "level", "current"), OUTPUT_LEVELS)
def test_the_tables_test_conditions_earn_nothing(board_with, supply, level, current):
    board = board_with("LP3944", supply=supply, led_supply=5, r_series=(3 - level) / current)
    board.smbus().write_i2c_block_data(0x60, 0x16, [0x55, 0x55])
    assert board.measure("u.LED7", seconds=1).mean_current == approx(current)
    assert (board.warnings, board.advice) == ([], [])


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
