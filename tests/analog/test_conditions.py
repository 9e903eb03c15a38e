"""What all the companions share: the supply, the air, faults, corners and bad settings."""

from dataclasses import fields
from math import exp, inf, isfinite, nan

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from lumatwin import Board, InputError
from lumatwin_model.analog import LM2791, LM27965, LP3936, LP3944, TPS65191

DESIGNS = LM2791, LP3944, LM27965, LP3936, TPS65191
#: An LM2791 with 10 mA in each LED.
KEYPAD = {"part": "LM2791-L", "r_set": 500}
KEYPAD_CURRENT = 2 * 0.02 + 0.7e-3


def supply_voltage(board):
    power = board.power("u", seconds=1e-5)
    return power.supply_power / power.supply_current


def junction(board):
    return board.power("u", seconds=1e-5).junction_temperature


def test_a_step_and_a_ramp_of_the_supply(board_with):
    board = board_with(**KEYPAD)
    board.set("supply.voltage", "4V2")
    assert supply_voltage(board) == approx(4.2)
    board.set("supply.voltage", 3.2, ramp=2)
    board.run(seconds=0.5)
    assert supply_voltage(board) == approx(3.95, abs=1 / 500)
    board.run(seconds=2)
    assert supply_voltage(board) == approx(3.2)


def test_a_step_ends_a_ramp(board_with):
    board = board_with(**KEYPAD)
    board.set("supply.voltage", 5, ramp=1)
    board.run(seconds=0.5)
    board.set("supply.voltage", 3.3)
    board.run(seconds=1)
    assert supply_voltage(board) == approx(3.3)


def test_a_ramp_of_an_analog_input(board_with):
    board = board_with("LM2791-L", r_set=2500)
    board.set("u.brgt", 3, ramp=1)
    led = board.measure("u.D1", seconds=1)
    assert led.mean_current == approx(0.0083, abs=0.0126 / 500)  # Table 5 at 1.5 V
    assert board.measure("u.D1", seconds=0.01).mean_current == approx(0.0146)


def test_the_junction_follows_with_its_time_constant(board_with):
    board = board_with(**KEYPAD, ambient=40, thermal_time_constant=2)
    rise = 55 * (3.6 * KEYPAD_CURRENT - 3.6 * 0.02)
    for _ in range(3):
        board.run(seconds=2)
        assert junction(board) == approx(40 + rise * (1 - exp(-board.time / 2)), abs=0.001)


def test_pwm_heats_by_its_mean(board_with):
    board = board_with(**KEYPAD, thermal_time_constant=0.5)
    board.pwm("u.SD", frequency=100, duty=0.25)
    board.run(seconds=4)
    assert junction(board) - 25 == approx(0.25 * 55 * 3.6 * (KEYPAD_CURRENT - 0.02), rel=0.02)


def test_the_junction_lags_a_ramp_of_the_air_by_its_time_constant(board_with):
    board = board_with("LP3944", theta_ja=0, thermal_time_constant=1)
    board.set("ambient.temperature", "75 °C", ramp=10)
    board.run(seconds=10)
    assert junction(board) == approx(75 - 5, abs=50 / 500)


def test_a_battery_gives_its_charge_and_then_cuts_off(board_with):
    board = board_with(**KEYPAD, supply={"capacity": "10 mAh", "charge": "80 %"})
    assert supply_voltage(board) == approx(4.0)
    life = 0.8 * 0.01 * 3600 / KEYPAD_CURRENT
    first_half = board.power("u", seconds=life / 2)
    assert first_half.supply_current == approx(KEYPAD_CURRENT)
    assert supply_voltage(board) == approx(3.77, abs=1e-4)  # The curve at 40 %.
    assert board.measure("u.D1", seconds=life).duty == approx(0.5, abs=1e-3)
    assert board.power("u", seconds=1).supply_power == 0

    board.set("supply.charge", "100 %")
    board.run(seconds=1e-4)
    assert supply_voltage(board) == approx(4.2)


def test_chips_share_a_battery_but_a_scan_driver_has_its_own_rails(write):
    chips = "".join(f'[chips.{name}]\npart = "LM2791"\nr_set = 500\n' for name in "uv")
    text = f'[supply]\ncapacity = "1 mAh"\n{chips}[chips.panel]\npart = "TPS65191"\n'
    with Board.load(write("board.toml", text)) as board:
        life = 3.6 / (2 * KEYPAD_CURRENT)
        assert board.measure("u.D1", seconds=2 * life).duty == approx(0.5, abs=1e-3)


def test_an_led_opens_shorts_and_is_mended(board_with):
    board = board_with(**KEYPAD)
    for fault, current, lit in ("open", 0, 1), ("short", 0.01, 1), ("open", 0, 1), (None, 0.01, 2):
        board.fault("u.D1", fault)
        board.run(seconds=1e-4)
        assert board.measure("u.D1", seconds=1e-4).mean_current == approx(current)
        power = board.power("u", seconds=1e-4)
        assert power.led_power == approx(lit * 0.036)
        assert power.supply_current == approx(2 * (0.01 + current) + 0.7e-3)


def test_a_chips_corner_overrides_the_boards(write):
    text = (
        'corner = "min"\n[chips.u]\npart = "LM2791"\n[chips.v]\npart = "LM2791"\ncorner = "MAX"\n'
    )
    with Board.load(write("board.toml", text)) as board:
        board.run(seconds=1e-4)
        currents = [board.measure(f"{name}.D1", seconds=1e-4).mean_current for name in "uv"]
    assert currents == approx([0.0133, 0.0184])


def test_dynamic_resistance_pivots_about_20_ma():
    point = LM2791(r_set=500, led_vf=3.4, led_resistance=20).operating_point(3.6)
    assert point.led_power == approx(0.02 * 3.2)
    # 12 mA leaves 0.4 V on the pin, 1.92 V on the LED and 0.68 V for the resistor.
    point = LP3944(led_resistance=10, r_series=0.68 / 0.012).operating_point(3)
    assert point.currents["LED0"] == approx(0.012)


@pytest.mark.parametrize(
    ("part", "key", "value", "cause"),
    [
        ("LM2791", "r_set", 0, "at least 1 Ω"),
        ("LM2791", "r_set", -330, "negative"),
        ("LM2791", "r_set", 1e300, "at most"),
        ("LM2791", "r_set", "330 V", "not a resistance"),
        ("LM2791", "r_set", True, "not a resistance"),
        ("LM2791", "brgt", [1], "not a voltage"),
        ("LM2791", "led_resistance", 1000, "drops more than led_vf"),
        ("LM2791", "thermal_time_constant", 0, "at least"),
        ("LM2791", "theta_ja", "55 °C", "not a thermal resistance"),
        ("LP3944", "led_supply", "1 kV", "at most 100 V"),
        ("LP3936", "ain", "nan", "not a voltage"),
        ("TPS65191", "voff", 10, "at most 0 V"),
        ("TPS65191", "c_load", 4.7, "at most"),
        ("TPS65191", "c_voff", 0, "at least"),
    ],
)
def test_a_bad_number_is_refused_in_a_file_and_in_a_scenario(board_with, part, key, value, cause):
    with pytest.raises(InputError, match=rf"chips\.u\.{key}: .*{cause}"):
        board_with(part, **{key: value})
    board = board_with(part)
    for ramp in 0, 1:
        with pytest.raises(InputError, match=rf"u\.{key}: .*{cause}"):
            board.set(f"u.{key}", value, ramp=ramp)
    assert board.power("u", seconds=2).supply_current > 0  # The board goes on.


@pytest.mark.parametrize(
    ("part", "keys", "message"),
    [
        ("LM2791", {"corner": "worst"}, "corner: must be one of"),
        ("LM2791", {"corner": ["min"]}, "corner: must be one of"),
        ("LM2791", {"open_pins": "D1"}, "open_pins: must be a list"),
        ("LM2791", {"open_pins": [1]}, "open_pins: 1 is not one of D1, D2"),
        (
            "LM2791",
            {"open_pins": ["D1"], "shorted_pins": ["d1"]},
            "shorted_pins: D1 is named twice",
        ),
        ("LM2791", {"parallel": ["D1", "D2"]}, "parallel: must be a list of lists"),
        ("LM2791", {"parallel": [1, 2]}, "parallel: must be a list of lists"),
        ("LM2791", {"parallel": [["D1"], ["D1"]]}, "parallel: D1 is named twice"),
        ("LP3944", {"parallel": [["LED0", "LED1"]]}, "parallel: .*key"),
        ("LP3936", {"parallel": [["ROUT", "GOUT"]]}, "parallel: only the white"),
        ("LM27965", {"grounded_pins": ["D4B"]}, "grounded_pins: 'D4B' is not one of"),
        ("LM2791", {"supply": -1}, "supply.voltage: .*negative"),
        ("LM2791", {"supply": {"capacity": 800}}, "supply.capacity: .*unit"),
        ("LM2791", {"supply": {"capacity": "0 mAh"}}, "supply.capacity: must be at least"),
        (
            "LM2791",
            {"supply": {"capacity": "1 Ah", "charge": 80}},
            "supply.charge: must be at most",
        ),
        ("LM2791", {"supply": {"capacity": "1 Ah", "voltage": 3}}, "supply.voltage: .*either"),
        ("LM2791", {"ambient": -300}, "ambient.temperature: must be at least"),
        ("LM2791", {"ambient": "300 K"}, "ambient.temperature: .*not a temperature"),
    ],
)
def test_a_bad_board_file_names_the_key_and_the_cause(board_with, part, keys, message):
    with pytest.raises(InputError, match=message):
        board_with(part, **keys)


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("set", ("u.rset", 300), "r_set"),
        ("set", ("u.r_set", None), "u.r_set: None is not a resistance"),
        ("set", ("supply.voltage", inf), "supply.voltage: inf is not a voltage"),
        ("set", ("supply.voltage", nan), "supply.voltage: nan is not a voltage"),
        ("set", ("supply.voltage", 10**400), "supply.voltage: .* is not a voltage"),
        ("fault", ("u.POUT", "open"), "u.POUT has no LED"),
        ("fault", ("u.D9A", "open"), "D9A"),
        ("fault", ("u.D1A", "broken"), "not 'broken'"),
        ("fault", ("u.D5A", "short"), "u.D5A: .*D5A is grounded"),
    ],
)
def test_a_bad_call_names_the_key_and_the_cause(board_with, method, arguments, message):
    board = board_with("LM27965", grounded_pins=["D5A"])
    with pytest.raises(InputError, match=message):
        getattr(board, method)(*arguments)


@pytest.mark.parametrize("design", [LM2791, LP3944, LM27965, LP3936])
@pytest.mark.parametrize("supply", [-1, inf, nan])
def test_an_operating_point_needs_a_real_supply(design, supply):
    with pytest.raises(ValueError, match="supply"):
        design().operating_point(supply)


@pytest.mark.parametrize("design", DESIGNS)
def test_each_setting_works_at_both_ends_of_its_range(board_with, design):
    part = design.__name__
    writes = {
        LP3944: [(0x60, 0x06, 0x55)],
        LM27965: [(0x36, 0xA0, 0x1F), (0x36, 0x10, 0x1F)],
        LP3936: [(0x36, 0x0A, 0xFF), (0x36, 0x00, 0x4E), (0x36, 0x0B, 0x63)],
    }
    ranges = {f"u.{key.name}": key.metadata["range"] for key in fields(design) if key.metadata}
    ranges |= {"supply.voltage": (0, 100), "u.led_resistance": (0, 100)}
    for setting, ends in ranges.items():
        if setting == "u.led_resistance" and design is TPS65191:
            continue
        with board_with(part) as board:
            for write in writes.get(design, ()):
                board.smbus().write_byte_data(*write)
            board.run(seconds=0.021)
            if design is TPS65191:
                board.pwm("u.CPV1", frequency=1e4, duty=0.5)
            for value in ends:
                board.set(setting, value)
                power = board.power("u", seconds=3e-4)
                assert isfinite(power.junction_temperature), (setting, value)
                assert power.dissipation >= 0, (setting, value)


@st.composite
def operating_points(draw):
    """Of any design that is within its supply's ratings."""

    def between(low, high):
        return draw(st.floats(low, high))

    design = draw(st.sampled_from([LM2791, LP3944, LM27965, LP3936]))
    pins = draw(st.permutations(design.LED_PINS))
    opened, shorted = draw(st.integers(0, 2)), draw(st.integers(0, 2))
    keys = {
        "corner": draw(st.sampled_from(["nominal", "min", "typ", "max"])),
        "led_vf": between(1.5, 5),
        "led_resistance": between(0, 50),
        "open_pins": pins[:opened],
        "shorted_pins": pins[opened : opened + shorted],
    }
    if design is not LP3944 and draw(st.booleans()):
        keys["parallel"] = [design.LED_PINS[:2]]
    if design is LM2791:
        chip = LM2791(r_set=between(200, 5000), brgt=between(0, 3), **keys)
        return chip.operating_point(between(3, 5.8))
    if design is LP3944:
        chip = LP3944(
            r_series=between(0, 1000), led_supply=draw(st.sampled_from([None, 5])), **keys
        )
        return chip.operating_point(between(2.3, 5.5), draw(st.sets(st.integers(0, 7))))
    if design is LM27965:
        chip = LM27965(r_set=between(8330, 1e5), **keys)
        return chip.operating_point(between(2.7, 5.5), draw(st.text("ABC", max_size=3)))
    return LP3936(r_red=between(0, 200), r_blue=between(0, 200), **keys).operating_point(
        between(3, 6),
        boost=draw(st.sampled_from([None, 4.1, 4.55, 5.3])),
        main=between(0, 0.0255),
        sub=between(0, 0.0255),
        colours=draw(st.sets(st.sampled_from(["red", "green", "blue"]))),
    )


@settings(max_examples=300)
@given(operating_points())
def test_no_design_makes_energy_or_a_negative_current(point):
    assert min(point.currents.values()) >= 0
    assert min(point.supply_current, point.dissipation) > 0
    assert point.supply_power >= point.led_power + point.dissipation - 1e-12
    assert 0 <= point.efficiency < 1


@given(st.floats(1e4, 1.5e5), st.floats(0, 6e-6), st.floats(0, 1000))
def test_charge_share_saves_at_most_half(frequency, share, r_share):
    design = TPS65191(r_share=r_share)
    without = design.power(frequency, 0)
    assert without / 2 < design.power(frequency, share) <= without
