"""Each limit gives one warning, which names it, the value and the time."""

from math import log

import pytest
from pytest import approx

from lumatwin import Board, BoardWarning

OPERATING, ABSOLUTE = "operating rating", "absolute maximum"
PARTS = "LM2791-L", "LM2791-H", "LP3944", "LM27965", "LM27965-M", "LP3936", "TPS65191"

#: Register writes that turn on every LED, and the time that this takes.
ALL_ON = {
    "LP3944": (0x60, {0x06: 0x55, 0x07: 0x55}, 0.001),
    "LM27965": (0x36, {0xA0: 0x1F, 0xB0: 0x1F, 0x10: 0x1B}, 0.001),
    "LP3936": (0x36, {0x0A: 0xFF, 0x2A: 0xFF, 0x00: 0x4E, 0x0B: 0x63}, 0.021),
}


def light(board, part):
    address, writes, seconds = ALL_ON.get(part.removesuffix("-M"), (0, {}, 0.001))
    for register, value in writes.items():
        board.smbus().write_byte_data(0x38 if part.endswith("-M") else address, register, value)
    board.run(seconds=seconds)
    return board


def messages(board):
    return [warning.message for warning in board.warnings]


def about(board, quantity, limit):
    return [
        w
        for w in board.warnings
        if w.message.startswith(f"the {quantity} is ") and w.message.endswith(limit)
    ]


def supply(part, limit, value, kind=OPERATING):
    return (
        part,
        {},
        "supply.voltage",
        limit,
        value,
        "supply voltage",
        f"{value} V",
        kind,
        f"{limit} V",
    )


def ambient(part, limit, value, quantity="ambient temperature"):
    return (
        part,
        {},
        "ambient.temperature",
        limit,
        value,
        quantity,
        f"{value} °C",
        OPERATING,
        f"{limit} °C",
    )


def volts(part, key, limit, value, quantity, kind=OPERATING, **keys):
    return part, keys, f"u.{key}", limit, value, quantity, f"{value} V", kind, f"{limit} V"


HOT_AT_5_V = {"supply": 5, "ambient": 85}
#: A board; a setting, a value just inside the limit and one outside; and the warning's words.
BREACHES = [
    supply("LM2791", 3, 2.9),
    supply("LM2791", 5.8, 5.9),
    supply("LM2791", 6, 6.1, ABSOLUTE),
    supply("LP3944", 2.3, 2.2),
    supply("LP3944", 5.5, 5.6),
    supply("LP3944", 6, 6.1, ABSOLUTE),
    supply("LM27965", 2.7, 2.6),
    supply("LM27965", 5.5, 5.6),
    supply("LM27965", 6, 6.1, ABSOLUTE),
    supply("LP3936", 3, 2.9),
    supply("LP3936", 6, 6.1),
    supply("LP3936", 6, 6.1, ABSOLUTE),
    *(ambient(part, 85, 86) for part in ("LM2791", "LP3944", "LP3936", "TPS65191")),
    *(ambient(part, -30, -31) for part in ("LM2791", "LM27965")),
    *(ambient(part, -40, -41) for part in ("LP3944", "LP3936", "TPS65191")),
    ambient("LP3936", -20, -21, "ambient temperature in I2C mode"),
    volts("LM2791", "brgt", 3, 3.1, "voltage of BRGT"),
    volts("LM2791", "brgt", 3.8, 3.9, "voltage of BRGT", ABSOLUTE),
    volts("LM27965", "led_vf", 2, 1.9, "LED voltage of D1A"),
    volts("LM27965", "led_vf", 4, 4.1, "LED voltage of D3B"),
    volts("LP3936", "ain", 3.9, 4, "voltage of AIN", ABSOLUTE),
    volts("TPS65191", "von", 15, 14, "voltage of VON"),
    volts("TPS65191", "von", 35, 36, "voltage of VON"),
    volts("TPS65191", "von", 40, 41, "voltage of VON", ABSOLUTE),
    volts("TPS65191", "voff", -28, -29, "voltage of VOFF"),
    volts("TPS65191", "voff", -30, -31, "voltage of VOFF", ABSOLUTE),
    volts("TPS65191", "v_logic", 5.5, 5.6, "logic inputs' voltage", ABSOLUTE),
    (
        "TPS65191",
        {"voff": -27},
        "u.von",
        33,
        34,
        "span from VON to VOFF",
        "61 V",
        OPERATING,
        "60 V",
    ),
    ("TPS65191", {"voff": -28}, "u.von", 34, 35, "span from VON to VOFF", "63 V", ABSOLUTE, "62 V"),
    ("TPS65191", {"v_logic": 5}, "u.v_logic", 5, 1, "voltage of DISH", "-4 V", ABSOLUTE, "-3.6 V"),
    ("TPS65191", {"v_logic": 0}, "u.v_logic", 0, 6, "voltage of DISH", "6 V", ABSOLUTE, "5.5 V"),
    ("LM2791", {}, "u.r_set", 278, 250, "total LED current", "40 mA", OPERATING, "36 mA"),
    # Equation 5, and the quiescent current: (2 × 5.8 V − 1 V) × 40 mA + 5.8 V × 0.7 mA.
    (
        "LM2791",
        {"supply": 5.8, "r_set": 250},
        "u.led_vf",
        2,
        1,
        "dissipation",
        "428.1 mW",
        ABSOLUTE,
        "400 mW",
    ),
    ("LM27965", {}, "u.r_set", 8330, 8000, "current of D1A", "31.25 mA", OPERATING, "30 mA"),
    ("LM27965", {}, "u.r_set", 11112, 10000, "total LED current", "200 mA", OPERATING, "180 mA"),
    # At 5 V a pin is 30 Ω, less 50 mV, on the line through the table's two levels.
    (
        "LP3944",
        {"supply": 5},
        "u.r_series",
        92,
        70,
        "current of LED7",
        "30.5 mA",
        OPERATING,
        "25 mA",
    ),
    (
        "LP3944",
        {"supply": 5},
        "u.r_series",
        92,
        70,
        "total LED current",
        "244 mA",
        OPERATING,
        "200 mA",
    ),
    ("LP3944", HOT_AT_5_V, "u.r_series", 20, 10, "dissipation", "1.365 W", OPERATING, "1.08 W"),
    ("LP3944", HOT_AT_5_V, "u.r_series", 10, 0, "dissipation", "2.44 W", ABSOLUTE, "1.76 W"),
    (
        "LP3936",
        {},
        "supply.voltage",
        4.5,
        4.6,
        "supply voltage in I2C mode",
        "4.6 V",
        OPERATING,
        "4.5 V",
    ),
    (
        "LP3936",
        {"r_coil": 0},
        "supply.voltage",
        6.2,
        6.5,
        "voltage of FB",
        "6.2 V",
        ABSOLUTE,
        "6 V",
    ),
    ("LP3936", {}, "u.r_red", 19.25, 18, "current of ROUT", "127.5 mA", OPERATING, "120 mA"),
    ("LP3936", {}, "u.r_red", 15, 13, "current of ROUT", "170 mA", ABSOLUTE, "150 mA"),
    # 6 × 25.5 mA, 2 × 1.25 V / 58 Ω, and 2.55 V / 40 Ω.
    ("LP3936", {}, "u.r_red", 46, 38, "boost converter's load", "259.9 mA", OPERATING, "250 mA"),
]


@pytest.mark.parametrize("case", BREACHES, ids=lambda case: f"{case[0]} {case[5]} {case[8]}")
def test_a_breach_warns_once_with_the_limit_the_value_and_the_time(board_with, case):
    part, keys, setting, inside, outside, quantity, value, kind, limit = case
    board = light(board_with(part, **keys), part)
    board.set(setting, inside)
    board.run(seconds=0.001)
    breached_at = board.time
    for level in outside, inside, outside:
        board.set(setting, level)
        board.run(seconds=0.001)

    [warning] = about(board, quantity, f"the {kind} of {limit}")
    side = "above" if float(value.split()[0]) > float(limit.split()[0]) else "below"
    assert warning.message == f"the {quantity} is {value}, {side} the {kind} of {limit}"
    assert (warning.chip, warning.time) == ("u", approx(breached_at, abs=1e-9))


@pytest.mark.parametrize(
    ("part", "limits"),
    [
        ("LM2791", {OPERATING: 100, ABSOLUTE: 150}),
        ("LP3944", {OPERATING: 125, ABSOLUTE: 150}),
        ("LM27965", {OPERATING: 100, ABSOLUTE: 150}),
        ("LP3936", {ABSOLUTE: 125}),
        ("TPS65191", {OPERATING: 125, ABSOLUTE: 150}),
    ],
)
def test_a_junction_warns_as_it_crosses_each_limit(board_with, part, limits):
    board = board_with(part, theta_ja=0, thermal_time_constant=2)
    board.set("ambient.temperature", 155)
    board.run(seconds=10)
    for kind, limit in limits.items():
        [warning] = about(board, "junction temperature", f"above the {kind} of {limit} °C")
        assert warning.time == approx(2 * log(130 / (155 - limit)), abs=1e-5)


@pytest.mark.parametrize(
    ("part", "limit"),
    [("LM2791", -30), ("LP3944", -40), ("LM27965", -30), ("LP3936", -40), ("TPS65191", -40)],
)
def test_a_cold_junction_warns_as_it_crosses_its_limit(board_with, part, limit):
    board = board_with(part, theta_ja=0, thermal_time_constant=2)
    board.set("ambient.temperature", -50)
    board.run(seconds=10)
    [warning] = about(board, "junction temperature", f"below the {OPERATING} of {limit} °C")
    assert warning.time == approx(2 * log(75 / (50 + limit)), abs=1e-5)


@pytest.mark.parametrize(
    ("r_series", "kind", "inside", "outside", "limit"),
    [
        (10, OPERATING, 74, 75, "1.35 W"),  # It dissipates 1.365 W.
        (10, ABSOLUTE, 99, 100, "1.355 W"),
        (0, ABSOLUTE, 59, 60, "2.435 W"),  # And here 2.44 W.
    ],
)
def test_the_lp3944s_dissipation_ratings_move_by_27_mw_a_degree(
    board_with, r_series, kind, inside, outside, limit
):
    board = light(board_with("LP3944", supply=5, ambient=inside, r_series=r_series), "LP3944")
    board.run(seconds=0.001)
    assert not [w for w in about(board, "dissipation", "") if kind in w.message]
    warmed_at = board.time
    board.set("ambient.temperature", outside)
    [warning] = about(board, "dissipation", f"above the {kind} of {limit}")
    assert warning.time == approx(warmed_at, abs=1e-9)


def test_the_lm27965_may_leave_its_ambient_rating_while_its_junction_is_under_100_degrees(
    board_with,
):
    # 3.6 V × (1.5 × 160 mA + 2.9 mA) − 3.6 V × 160 mA is 298 mW, which makes 12.3 °C.
    board = light(board_with("LM27965", ambient=87, r_set=12_500), "LM27965")
    board.run(seconds=100)
    assert messages(board) == []
    board.set("ambient.temperature", 88)
    board.run(seconds=100)
    assert messages(board) == [
        "the ambient temperature is 88 °C, above the operating rating of 85 °C",
        "the junction temperature is just above the operating rating of 100 °C",
    ]


@pytest.mark.parametrize(("air", "warns"), [(76, False), (77, True)])
def test_dissipation_derates_the_lm27965s_ambient(board_with, air, warns):
    # 5.5 V × (160 mA + 2.9 mA) − 2 V × 160 mA is 576 mW, and 100 °C − 41.3 °C/W × that is 76.2 °C.
    board = board_with("LM27965", supply=5.5, ambient=air, r_set=12_500, led_vf=2)
    light(board, "LM27965").run(seconds=100)
    assert bool(about(board, "junction temperature", "100 °C")) == warns


@pytest.mark.parametrize(("r_set", "warns"), [(8330, False), (8300, True)])
def test_each_lm27965_pin_is_rated_for_30_ma(board_with, r_set, warns):
    board = light(board_with("LM27965", supply=4.5, r_set=r_set), "LM27965")
    for register, value in (0xC0, 0x03), (0x10, 0x1F):
        board.smbus().write_byte_data(0x36, register, value)
    board.run(seconds=0.001)
    for pin in "D1A", "D2A", "D3A", "D4A", "D5A", "D1B", "D2B", "D3B", "D1C":
        assert len(about(board, f"current of {pin}", f"{OPERATING} of 30 mA")) == warns, pin


def test_an_unlit_lp3944_pin_sees_the_leds_rail(board_with):
    board = board_with("LP3944", led_supply=9, open_pins=[f"LED{n}" for n in range(1, 8)])
    board.run(seconds=0.001)
    assert messages(board) == ["the voltage of LED0 is 7 V, above the absolute maximum of 6 V"]


def test_the_tps65191s_least_rails_count_only_while_it_is_enabled(board_with):
    board = board_with("TPS65191", von=0, voff=-2)
    board.run(seconds=0.001)
    assert not board.warnings
    board.set("u.von", 30)
    board.run(seconds=0.001)
    assert messages(board) == ["the voltage of VOFF is -2 V, above the operating rating of -3 V"]
    assert board.warnings[0].time == approx(0.001, abs=5e-6)


def test_cpv_up_to_150_khz(board_with):
    board = board_with("TPS65191")
    board.pwm("u.CPV2", frequency=150e3, duty=0.5)
    board.run(seconds=1e-4)
    board.drive("u.CPV2", 0)
    board.run(seconds=1e-4)
    board.pwm("u.CPV2", frequency=160e3, duty=0.5)
    board.run(seconds=1e-4)
    assert messages(board) == [
        "the frequency of CPV2 is 160 kHz, above the operating rating of 150 kHz"
    ]
    assert board.warnings[0].time == approx(2e-4 + 1 / 160e3)


@pytest.mark.parametrize(("air", "limit"), [(0, "1.333 W"), (70, "733.3 mW"), (85, "533.3 mW")])
def test_the_tps65191s_dissipation_ratings(board_with, air, limit):
    # 2 kHz × 470 nF × (40 V)² is 1.5 W.
    board = board_with("TPS65191", ambient=air, c_load=470e-9, r_share=1e12)
    board.pwm("u.CPV1", frequency=2000, duty=0.5)
    board.run(seconds=0.005)
    assert not board.warnings  # Though each edge takes far more.
    board.run(seconds=0.1)
    assert board.warnings == about(board, "continuous dissipation", f"{ABSOLUTE} of {limit}") != []


def test_a_current_warns_when_it_begins_to_flow(board_with):
    board = board_with("LM2791-L", r_set=250)
    board.run(seconds=0.001)
    assert [warning.time for warning in board.warnings] == [approx(10e-6)]


def test_a_ramp_warns_within_a_500th_of_its_length(board_with):
    board = board_with("LM27965", supply=3.7)
    board.set("supply.voltage", 2.2, ramp=3)
    board.run(seconds=4)
    [warning] = board.warnings
    assert 2 <= warning.time <= 2 + 3 / 500


@pytest.mark.parametrize("part", ["LM2791", "LP3944", "LM27965", "LP3936"])
@pytest.mark.parametrize(("volts", "warnings"), [(3.6, 0), (2.2, 1)])
def test_a_supply_that_comes_up_from_0_v_is_judged_where_it_stops(
    board_with, part, volts, warnings
):
    board = board_with(part, supply=0)
    board.set("supply.voltage", volts, ramp=0.01)
    board.run(seconds=0.0099)
    assert messages(board) == []
    board.run(seconds=0.001)
    assert len(about(board, "supply voltage", "")) == warnings


def test_a_strict_board_raises_the_breach(write):
    path = write("strict.toml", '[chips.u]\npart = "LM2791"\n')
    with Board.load(path, strict=True) as board, pytest.raises(BoardWarning, match=r"5\.8 V"):
        board.set("supply.voltage", 5.9)


@pytest.mark.parametrize("part", PARTS)
def test_a_default_board_does_not_warn_with_everything_on(board_with, part):
    board = light(board_with(part), part)
    board.run(seconds=60)
    assert messages(board) == []


@pytest.mark.parametrize(
    ("part", "keys"),
    [
        ("LM2791", {"r_set": 330}),
        ("LM2791", {"r_set": 2000, "brgt": 2.5}),
        ("LM2791", {"r_set": 1500, "brgt": 2}),
        ("LM2791", {"r_set": 1000, "brgt": 2.5, "open_pins": ["D2"]}),
        ("LM2791", {"supply": 4.2, "r_set": 312.5, "led_vf": 3}),
        ("LM2791", {"supply": 3, "r_set": 270, "corner": "typ"}),
        ("LM2791", {"parallel": [["D1", "D2"]]}),
        ("LP3944", {"supply": 5, "r_series": 92}),
        ("LM27965", {"supply": 3.2, "r_set": 250 / 0.0225}),
        ("LM27965", {"r_set": 8330, "open_pins": ["D1B", "D2B", "D3B"]}),
        ("LP3936", {"supply": 3}),
        ("TPS65191", {"c_dly": 47e-9, "von": 35, "voff": -25}),
    ],
)
def test_the_datasheets_examples_do_not_warn(board_with, part, keys):
    board = light(board_with(part, **keys), part)
    board.run(seconds=60)
    assert messages(board) == []


@pytest.mark.parametrize("part", PARTS)
def test_a_supply_that_is_off_is_no_breach(board_with, part):
    board = light(board_with(part), part)
    board.set("supply.voltage", 0)
    board.run(seconds=0.001)
    assert messages(board) == []
