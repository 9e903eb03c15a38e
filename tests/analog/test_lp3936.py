"""The LP3936's currents, against its datasheet's tables."""

from itertools import product
from math import log

import pytest
from pytest import approx

from lumatwin_model.analog import LP3936

CONTROL, RED_SHAPE, MAIN, ENABLES, AMBIENT, BOOST, SUB = 0x00, 0x07, 0x0A, 0x0B, 0x0C, 0x0D, 0x2A
NSTBY, EN_BOOST, EN_FLASH, EN_AMBADC, EN_4LED, EN_2LED = 0x40, 0x20, 0x10, 0x04, 0x02, 0x01
EXT_PWM = 0x2B
AWAKE = NSTBY | EN_BOOST | EN_4LED | EN_2LED
BOOST_VOLTAGES = {
    0x00: 4.10,
    0x01: 4.25,
    0x03: 4.40,
    0x07: 4.55,
    0x0F: 4.70,
    0x1F: 4.85,
    0x3F: 5.00,
    0x7F: 5.15,
    0xFF: 5.30,
}
COLOURS = ["red", "green", "blue"]


def put(board, register, value):
    board.smbus().write_byte_data(0x36, register, value)


def wake(board, enables=AWAKE):
    put(board, ENABLES, enables)
    board.run(seconds=0.0201)


def feedback(board):
    return board.measure("u.FB", seconds=2e-6).mean_voltage


def ambient_code(board, volts):
    board.set("u.ain", volts)
    board.run(seconds=0.005)
    return board.smbus().read_byte_data(0x36, AMBIENT)


@pytest.mark.parametrize(
    ("corner", "enables", "microamps"),
    [
        ("typ", EN_BOOST | EN_4LED, 1),
        ("max", EN_BOOST | EN_4LED, 7),
        ("typ", NSTBY, 170),
        ("typ", NSTBY | EN_4LED, 170),
        ("max", NSTBY | EN_4LED, 300),
        ("typ", NSTBY | EN_BOOST, 1000),
    ],
)
def test_the_chips_own_current_in_standby_awake_and_boosting(
    board_with, corner, enables, microamps
):
    board = board_with("LP3936", corner=corner)
    wake(board, enables)
    assert board.power("u", seconds=0.001).supply_current == approx(microamps * 1e-6)


def test_the_nine_boost_voltages(board_with):
    board = board_with("LP3936")
    wake(board)
    for code, volts in BOOST_VOLTAGES.items():
        put(board, BOOST, code)
        assert feedback(board) == approx(volts)


def test_soft_start_raises_fb_over_10_ms_with_the_leds_off(board_with):
    board = board_with("LP3936")
    put(board, MAIN, 200)
    put(board, ENABLES, AWAKE)
    assert board.measure("u.FB", seconds=0.00999).peak_voltage == approx(3.3)
    assert board.measure("u.FB", seconds=0.005).mean_voltage == approx(3.3 + 1.25 / 4, abs=0.002)
    assert feedback(board) == approx(3.3 + 1.25 / 2, abs=0.002)
    assert board.measure("u.WLED1", seconds=0.0049).peak_current == 0
    board.run(seconds=0.0002)
    assert feedback(board) == approx(4.55)
    assert board.measure("u.WLED1", seconds=0.001).mean_current == approx(0.02)

    put(board, ENABLES, NSTBY)
    assert feedback(board) == approx(3.3)
    put(board, ENABLES, AWAKE)
    assert board.measure("u.FB", seconds=0.01).mean_voltage == approx(3.3 + 1.25 / 2, abs=0.002)


@pytest.mark.parametrize(
    ("supply", "boost", "volts"), [(4.8, 4.55, 4.55), (5.0, 4.55, 4.7), (4.2, None, 3.9)]
)
def test_a_high_battery_passes_through_the_diode(supply, boost, volts):
    for r_coil in 0, 0.3:  # The table leaves out the coil, which carries the 80 mA too.
        point = LP3936(r_coil=r_coil).operating_point(supply, boost=boost, main=0.02)
        assert point.voltages["FB"] == approx(max(boost or 0, volts - 0.08 * r_coil))


def test_the_drop_is_that_of_the_boards_diode():
    assert LP3936(diode_vf=0.45).operating_point(5.2).voltages["FB"] == approx(4.75)


def test_an_unused_converter_has_fb_on_the_supply(board_with):
    board = board_with("LP3936", supply=3.8, diode_vf=0)
    put(board, MAIN, 200)
    wake(board, NSTBY | EN_4LED)
    assert feedback(board) == approx(3.8)
    assert board.measure("u.WLED1", seconds=1e-4).mean_current == approx(0.02)


def test_in_pass_through_the_supply_gives_the_leds_current_and_the_chips():
    assert LP3936().operating_point(5, main=0.02).supply_current == approx(0.08 + 1e-3)
    unboosted = LP3936().operating_point(4.2, boost=None, main=0.02)
    assert unboosted.supply_current == approx(0.08 + 170e-6)


@pytest.mark.parametrize(("corner", "volts"), [("min", 4.55 * 0.95), ("max", 4.55 * 1.05)])
def test_the_rated_load_is_held_from_3_v_at_every_corner(corner, volts):
    design = LP3936(corner=corner, r_red=22)
    point = design.operating_point(3, main=0.0255, sub=0.0255, colours=["red"])
    assert sum(point.currents.values()) > 0.24
    assert point.voltages["FB"] == approx(volts)


@pytest.mark.parametrize(("corner", "volts"), [("min", 4.3225), ("typ", 4.55), ("max", 4.7775)])
def test_fb_holds_from_1_to_250_ma_and_3_to_4_5_v(corner, volts):
    switch = 4.5 if corner == "max" else 2
    for supply, amps in product([3, 3.6, 4.5], [0.001, 0.225, 0.25]):
        design = LP3936(corner=corner, r_red=(volts - 2) / amps - switch)
        point = design.operating_point(supply, colours=["red"])
        assert (point.voltages["FB"], point.currents["ROUT"]) == approx((volts, amps))


def test_white_leds_take_0_1_ma_a_step(board_with):
    board = board_with("LP3936")
    wake(board)
    for code in 0, 1, 2, 3, 128, 253, 254, 255:
        put(board, MAIN, code)
        put(board, SUB, 255 - code)
        assert board.measure("u.WLED4", seconds=1e-5).mean_current == approx(code * 1e-4)
        assert board.measure("u.WLED5", seconds=1e-5).mean_current == approx(0.0255 - code * 1e-4)


@pytest.mark.parametrize(("column", "match"), [("typ", 0), ("min", -0.04), ("max", 0.04)])
def test_the_sinks_of_a_group_match_to_4_percent_at_13_ma(column, match):
    design = LP3936(limits={"mismatch": column})
    currents = design.operating_point(3.6, main=0.013, sub=0.013).currents
    for first, second in "12", "34", "56":
        pair = currents[f"WLED{first}"], currents[f"WLED{second}"]
        assert ((pair[0] - pair[1]) / min(pair), sum(pair)) == approx((match, 0.026))


def test_rgb_en_dims_a_white_group_at_1_khz(board_with):
    board = board_with("LP3936")
    put(board, MAIN, 200)
    put(board, SUB, 200)
    put(board, EXT_PWM, 0x02)
    wake(board)
    board.pwm("u.RGB_EN", frequency=1000, duty=0.25)
    assert board.measure("u.WLED1", seconds=0.004).mean_current == approx(0.005, rel=1e-3)
    assert board.measure("u.WLED5", seconds=0.004).mean_current == approx(0.02)
    assert not board.warnings


@pytest.mark.parametrize(("corner", "current"), [("min", 0.024), ("typ", 0.0255), ("max", 0.027)])
def test_the_greatest_white_current_by_corner(corner, current):
    point = LP3936(corner=corner).operating_point(3.6, main=0.0255)
    assert point.currents["WLED1"] == approx(current)


@pytest.mark.parametrize(("led_vf", "current"), [(3.9, 0.02), (4.02, 0.01), (4.2, 0)])
def test_white_leds_drop_out(led_vf, current):
    point = LP3936(led_vf=led_vf).operating_point(3.6, boost=4.1, main=0.02)
    assert point.currents["WLED1"] == approx(current)


@pytest.mark.parametrize(("corner", "volts", "switch"), [("typ", 5, 2), ("max", 5.25, 4.5)])
def test_rgb_currents_through_their_resistors(corner, volts, switch):
    design = LP3936(corner=corner, r_red=120, r_green=47, r_blue=68, blue_vf=3.5)
    currents = design.operating_point(3.6, boost=5, colours=COLOURS).currents
    assert currents["ROUT"] == approx((volts - 2.0) / (120 + switch))
    assert currents["GOUT"] == approx((volts - 3.3) / (47 + switch))
    assert currents["BOUT"] == approx((volts - 3.5) / (68 + switch))


def test_a_colour_named_twice_is_one_led():
    twice = LP3936().operating_point(3.6, colours=["red", "red"])
    assert twice.led_power == approx(2 * 0.025)


def test_the_greatest_rgb_duty_is_31_percent_of_the_peak(board_with):
    board = board_with("LP3936")
    put(board, RED_SHAPE, 0x0F)
    put(board, CONTROL, 0xC8)
    wake(board)
    red = board.measure("u.ROUT", seconds=0.002)
    assert (red.peak_current, red.mean_current) == approx((0.025, 0.025 * 15 / 48))


def test_flash_mode_triples_the_mean_current_of_all_three_at_120_ma(board_with):
    ohms = {"r_red": 2.55 / 0.12 - 2, "r_green": 1.25 / 0.12 - 2, "r_blue": 1.25 / 0.12 - 2}
    board = board_with("LP3936", supply=4.2, **ohms)
    for colour in range(3):
        put(board, RED_SHAPE + colour, 0x0C)
    put(board, CONTROL, 0xCE)
    for enables, mean in (AWAKE, 0.03), (AWAKE | EN_FLASH, 0.09):
        assert not board.warnings
        wake(board, enables)
        for pin in "ROUT", "GOUT", "BOUT":
            led = board.measure(f"u.{pin}", seconds=0.002)
            assert (led.peak_current, led.mean_current) == approx((0.12, mean))
    [warning] = board.warnings  # Only together do the three overload the converter.
    assert warning.message.endswith("load is 360 mA, above the operating rating of 250 mA")


def test_the_adcs_range_and_overflow(board_with):
    board = board_with("LP3936")
    put(board, ENABLES, NSTBY | EN_AMBADC)
    board.run(seconds=0.111)
    readings = [
        (0, 0, 0),
        (1.23, 0, 0),
        (1.476, 51, 0),
        (2.46, 255, 0),
        (2.47, 255, 1),
        (2, 160, 0),
    ]
    for volts, code, overflow in readings:
        assert ambient_code(board, volts) == code, volts
        assert board.smbus().read_byte_data(0x36, ENABLES) >> 7 == overflow, volts


@pytest.mark.parametrize("supply", [3.1, 4.2])
def test_the_adc_gives_every_code_in_even_steps_whatever_the_supply(board_with, supply):
    board = board_with("LP3936", supply=supply)
    put(board, ENABLES, NSTBY | EN_AMBADC)
    board.run(seconds=0.111)
    assert [ambient_code(board, 1.23 + 1.23 * code / 255) for code in range(256)] == [*range(256)]


@pytest.mark.parametrize(("corner", "code"), [("min", 200), ("typ", 204), ("max", 208)])
def test_the_adcs_gain_error(board_with, corner, code):
    board = board_with("LP3936", corner=corner, ain=1.23 * 1.8)
    put(board, ENABLES, NSTBY | EN_AMBADC)
    board.run(seconds=0.111)
    assert board.smbus().read_byte_data(0x36, AMBIENT) == code


def test_the_junction_is_72_degrees_a_watt_above_the_air():
    assert LP3936().junction_temperature(0.5, ambient=85) == approx(121)


def test_it_shuts_down_at_160_and_starts_afresh_at_140_degrees(board_with, loop_engine):
    board = board_with(
        "LP3936",
        supply=4.2,
        ambient=159,
        engine=loop_engine,
        theta_ja=0,
        thermal_time_constant=1e-3,
    )
    put(board, MAIN, 100)
    put(board, ENABLES, NSTBY | EN_4LED)
    board.run(seconds=0.0101)
    assert board.measure("u.WLED1", seconds=1e-4).mean_current == approx(0.01)

    board.set("ambient.temperature", 161)
    assert board.measure("u.WLED1", seconds=0.008).duty == approx(1e-3 * log(2) / 0.008, rel=0.01)
    board.set("ambient.temperature", 130)
    dark = 1e-3 * log(31 / 10) + 0.01
    assert board.measure("u.WLED1", seconds=dark - 2e-5).duty == 0
    board.run(seconds=4e-5)
    assert board.measure("u.WLED1", seconds=1e-4).mean_current == approx(0.01)


def test_losing_the_supply_while_boosting(board_with):
    board = board_with("LP3936")
    put(board, MAIN, 200)
    wake(board)
    board.set("supply.voltage", 0)
    assert board.power("u", seconds=0.001).supply_current == 0
    assert LP3936().operating_point(0).voltages["FB"] == 0


@pytest.mark.parametrize(
    ("volts", "breaches"),
    [
        (0, []),
        (1.6, ["below the operating rating of 1.65 V"]),
        (1.65, []),
        (3.6, []),
        (3.7, ["above the operating rating of 3.6 V"]),
        (6.1, ["above the operating rating of 3.6 V", "above the absolute maximum of 6 V"]),
    ],
)
def test_vdd_io_lies_between_1_65_v_and_the_supply(board_with, volts, breaches):
    board = board_with("LP3936", vdd_io=volts)
    board.run(seconds=0.001)
    assert [warning.message for warning in board.warnings] == [
        f"the voltage of VDD_IO is {volts} V, {breach}" for breach in breaches
    ]


def test_microwire_is_free_of_the_i2c_modes_narrower_ratings(board_with):
    board = board_with("LP3936", interface="microwire", supply=6, ambient=-40)
    board.spi("u").xfer2([ENABLES << 1 | 1, AWAKE])
    board.run(seconds=0.0201)
    assert board.measure("u.WLED1", seconds=1e-4).duty == 1
    assert not board.warnings
