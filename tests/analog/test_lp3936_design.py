"""What the LP3936 tells a board's designer: advice, parts and limits."""

import pytest
from pytest import approx

from lumatwin_model.analog import LP3936

CONTROL, MAIN, ENABLES, BOOST, SUB = 0x00, 0x0A, 0x0B, 0x0D, 0x2A
WHITES = "WLED1, WLED2, WLED3, WLED4 each get"


def light(board, writes):
    for register, value in ({ENABLES: 0x63} | writes).items():
        board.smbus().write_byte_data(0x36, register, value)
    board.run(seconds=0.03)
    return [advice.message for advice in board.advice]


@pytest.mark.parametrize(
    ("keys", "writes", "advice"),
    [
        (
            {"led_vf": 4.0},
            {MAIN: 250, BOOST: 0},
            f"{WHITES} 12.5 mA of the 25 mA asked for: the LED and its sink need 4.2 V, "
            "and FB is 4.1 V; the lowest boost code above that is 0x01 (4.25 V)",
        ),
        (
            {},
            {MAIN: 200, ENABLES: 0x42},
            f"{WHITES} 0 A of the 20 mA asked for: the LED and its sink need 3.76 V, and FB is "
            "3.3 V with the boost converter off; the lowest boost code above that is 0x00 (4.1 V)",
        ),
        (
            {"led_vf": 5.2},
            {MAIN: 200, BOOST: 0xFF},
            f"{WHITES} 12.5 mA of the 20 mA asked for: the LED and its sink need 5.36 V, "
            "and FB is 5.3 V; no boost code is enough",
        ),
        (
            {"open_pins": ["WLED6"]},
            {SUB: 100},
            "WLED6 gets 0 A of the 10 mA asked for: the LED is open or missing",
        ),
        (
            {"blue_vf": 4.6, "open_pins": ["GOUT"]},
            {CONTROL: 0x4E},
            "BOUT is on and gets no current: the LED needs more than 4.6 V, and FB is 4.55 V; "
            "the lowest boost code above that is 0x0F (4.7 V)",
        ),
        (
            {"inductance": "3.3 µH"},
            {},
            "the coil has 3.3 µH, and the datasheet asks for 4.7 µH or more",
        ),
    ],
)
def test_advice_says_what_is_short_and_why(board_with, keys, writes, advice):
    board = board_with("LP3936", **keys)
    assert light(board, writes) == [advice]
    assert not board.warnings


def test_a_converter_at_its_limit_is_named_as_the_cause(board_with):
    board = board_with("LP3936", supply=3, r_coil=3, r_red=30)
    whites, colours = light(board, {MAIN: 255, SUB: 255, CONTROL: 0x48})
    assert whites.startswith("WLED1, ")
    assert colours.startswith("the RGB LED gets less than its resistors set: ")
    for advice in whites, colours:
        assert "the boost converter is at its limit, so FB sags from 4.55 V to 3." in advice


@pytest.mark.parametrize(("led_vf", "advised"), [(3.909, False), (3.911, True)])
def test_a_shortfall_counts_from_5_percent(board_with, led_vf, advised):
    assert bool(light(board_with("LP3936", led_vf=led_vf), {MAIN: 250, BOOST: 0})) == advised


@pytest.mark.parametrize("corner", ["min", "typ", "max"])
@pytest.mark.parametrize("supply", [3, 3.6, 4.5])
def test_start_up_into_the_tables_250_ma_earns_nothing(board_with, supply, corner):
    whites = 6 * {"min": 0.024, "typ": 0.0255, "max": 0.027}[corner]
    r_red = LP3936(corner=corner).rgb_resistor_for("red", 0.25 - whites, supply).exact
    board = board_with(
        "LP3936", supply=0, corner=corner, r_red=r_red, vdd_io=1.8, inductance=4.7e-6
    )
    board.set("supply.voltage", supply, ramp=0.001)
    board.run(seconds=0.002)
    light(board, {MAIN: 255, SUB: 255, CONTROL: 0x48})
    assert board.measure("u.ROUT", seconds=1).mean_current == approx(0.25 - whites)
    assert (board.warnings, board.advice) == ([], [])


def test_headroom_is_what_each_lit_pin_has_to_spare():
    point = LP3936().operating_point(3.6, sub=0.025, colours=["red"])
    assert point.asked == approx({"WLED5": 0.025, "WLED6": 0.025})
    assert point.headroom == approx({"WLED5": 0.75, "WLED6": 0.75, "ROUT": 2.55})


def test_a_high_boost_and_a_typical_switch_are_worse_than_any_corner():
    def red(**keys):
        return LP3936(r_red=20, **keys).operating_point(3.6, colours=["red"]).currents["ROUT"]

    assert red(corner="max") == approx(0.113, abs=5e-4)
    assert red(limits={"boost_voltage": "max"}) == approx(0.126, abs=5e-4)


@pytest.mark.parametrize(
    ("colour", "supply", "boost", "ohms"),
    [
        ("red", 3.6, 4.55, 2.55 / 0.02 - 2),
        ("green", 3.6, 5, 1.7 / 0.02 - 2),
        ("red", 3.6, None, 1.3 / 0.02 - 2.3),
        ("blue", 5.5, 4.55, 1.9 / 0.02 - 2.3),
    ],
)
def test_the_resistor_for_a_colour(colour, supply, boost, ohms):
    assert LP3936().rgb_resistor_for(colour, 0.02, supply, boost=boost).exact == approx(ohms)


@pytest.mark.parametrize("colour", ["red", "green"])
def test_a_standard_resistor_keeps_to_120_ma(colour):
    for boost in 4.1, 4.25, 4.4, 4.55, 4.7, 4.85, 5, 5.15, 5.3:
        resistor = LP3936().rgb_resistor_for(colour, 0.12, 3.6, boost=boost).e96
        design = LP3936(**{f"r_{colour}": resistor})
        point = design.operating_point(3.6, boost=boost, colours=[colour])
        assert 0.117 < max(point.currents.values()) <= 0.12 + 1e-12


@pytest.mark.parametrize(
    ("colour", "current", "words"),
    [("red", 0.121, "up to 0.12 A"), ("pink", 0.01, "pink"), ("blue", 0.1, "FB above 4.6 V")],
)
def test_a_resistor_that_cannot_be_had_is_refused(colour, current, words):
    with pytest.raises(ValueError, match=words):
        LP3936(blue_vf=4.4).rgb_resistor_for(colour, current, 3.6)


@pytest.mark.parametrize(
    ("keys", "lowest"),
    [
        ({"led_vf": 3.9}, (0x00, 4.1)),
        ({"led_vf": 4.0}, (0x01, 4.25)),
        ({"led_vf": 4.0, "limits": {"boost_voltage": "min"}}, (0x07, 4.55)),
        ({"blue_vf": 4.7}, (0x1F, 4.85)),
    ],
)
def test_the_lowest_usable_boost_code(keys, lowest):
    assert LP3936(**keys).lowest_boost(3.6, main=0.025, colours=["blue"]) == lowest


def test_leds_that_no_boost_code_lights_are_refused():
    with pytest.raises(ValueError, match=r"WLED5, WLED6: FB must be above 5\.4 V"):
        LP3936(led_vf=5.2).lowest_boost(3.6, sub=0.025)
