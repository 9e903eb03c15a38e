"""What the LM27965 and the LM2791 say of a poor design, and that they leave a good one alone."""

import pytest

ENA, ENB, ENC, EN5A, EN3B = 1, 2, 4, 8, 16
BOTH = ENA | ENB | EN5A | EN3B
ALL = BOTH | ENC


def light(board, enables, a=0x1F, b=0x1F):
    for register, value in (0xA0, a), (0xB0, b), (0xC0, 3), (0x10, enables):
        board.smbus().write_byte_data(0x36, register, value)
    board.run(seconds=0.01)
    return board


def advice(board):
    return [entry.message for entry in board.advice]


def test_bank_c_alone_is_dark_and_says_why(board_with):
    assert advice(light(board_with("LM27965"), ENC)) == [
        "D1C gets 0 A of the 19.69 mA asked for: the LED needs 157.5 mV more than it can be given, "
        "since the gain stays at 1: D1C is not monitored"
    ]


@pytest.mark.parametrize(("supply", "advised"), [(3.772, False), (3.770, True)])
def test_a_shortfall_counts_from_5_percent(board_with, supply, advised):
    # 19 mA takes 3.6 V + 19 mA × (8 + 1) Ω.
    assert bool(light(board_with("LM27965", supply=supply, r_set=12_500), ENC).advice) == advised


@pytest.mark.parametrize(
    ("keys", "current", "cause"),
    [
        ({"supply": 2.7, "led_vf": 3.8}, "11.49", "2.7 V is too low even at a gain of 3/2"),
        ({"supply": 4.2, "led_vf": 4.5}, "12.5", "POUT is held at 4.6 V"),
    ],
)
def test_drop_out_at_the_higher_gain(board_with, keys, current, cause):
    message = advice(light(board_with("LM27965", r_set=12_500, **keys), ENA))[0]
    assert message.startswith(f"D1A, D2A, D3A, D4A, D5A each get {current} mA of the 20 mA")
    assert message.endswith(cause)


@pytest.mark.parametrize(("supply", "advised"), [(3.0, False), (2.9, True), (2.7, True)])
def test_the_lm27965s_recommended_supply_begins_at_3_v(board_with, supply, advised):
    board = light(board_with("LM27965", supply=supply, led_vf=3), ENA)
    assert ["under the 3 V" in message for message in advice(board)] == [True] * advised
    assert board.warnings == []


@pytest.mark.parametrize("code_b", [0x1F, 0x1D])
def test_an_open_pin_says_what_the_higher_gain_costs(board_with, code_b):
    # 3.2 V × 140 mA over 4.2 V × (gain × 140 mA + 2.9 mA).
    keys = {"r_set": 12_500, "led_vf": 3.2, "open_pins": ["D2A"]}
    assert advice(light(board_with("LM27965", supply=4.2, **keys), BOTH, b=code_b)) == [
        "D2A gets 0 A of the 20 mA asked for: the LED is open or missing",
        "D2A is open, which holds the gain at 3/2 where 1 would do: "
        "the efficiency is 50 % in place of 75 %",
    ]


@pytest.mark.parametrize(
    ("grounded", "enables", "blamed", "remedy"),
    [
        (["D5A"], ENA | EN5A, "D5A", "; clear EN5A"),
        (["D3B"], ENB | EN3B, "D3B", "; clear EN3B"),
        (["D5A", "D2B"], ENA | ENB, "D2B", " %"),
    ],
)
@pytest.mark.parametrize("code", [0x1F, 0x03])
def test_a_grounded_pin_that_is_sensed(board_with, grounded, enables, blamed, remedy, code):
    board = board_with("LM27965", supply=4.2, grounded_pins=grounded)
    [message] = advice(light(board, enables, code, code))
    assert message.startswith(f"{blamed} is grounded, which holds the gain at 3/2")
    assert message.endswith(remedy)


@pytest.mark.parametrize(
    ("keys", "enables"),
    [
        ({"supply": 4.2, "grounded_pins": ["D5A", "D3B"]}, ENA | ENB),  # As TI recommends.
        ({"supply": 4.2, "open_pins": ["D1B"]}, ENA),
        ({"supply": 3.6, "grounded_pins": ["D5A"]}, ENA | EN5A),  # It needs 3/2 anyway.
        ({"supply": 3.9, "grounded_pins": ["D5A"], "led_vf": 3, "bank_b_vf": 4}, ENA | ENB),
    ],
)
@pytest.mark.parametrize("code_b", [0x1F, 0x00])
def test_a_pin_that_does_not_decide_the_gain_is_not_blamed(board_with, keys, enables, code_b):
    assert advice(light(board_with("LM27965", **keys), enables, b=code_b)) == []


def test_a_pin_is_blamed_only_while_no_other_bank_needs_the_gain(board_with):
    board = board_with("LM27965", supply=3.9, led_vf=3, bank_b_vf=4, grounded_pins=["D5A"])
    assert advice(light(board, BOTH, b=0x00)) == []
    [message] = advice(light(board, ENA | EN5A, b=0x00))
    assert message.startswith("D5A is grounded")


def test_a_falling_supply_takes_30_ma_through_the_change_of_gain(board_with):
    board = light(board_with("LM27965", supply=4.2, r_set=8350), ENA | EN5A)
    board.set("supply.voltage", 3.6, ramp=0.5)
    assert board.measure("u.D1A", seconds=0.5).mean_current == pytest.approx(250 / 8350, rel=1e-5)
    assert (board.warnings, board.advice) == ([], [])


@pytest.mark.parametrize("corner", ["nominal", "min", "typ"])
@pytest.mark.parametrize(
    ("keys", "enables"),
    [
        ({"supply": 3.2}, ALL),
        ({"supply": 5.5}, ALL),
        ({"r_set": 16.9e3}, ALL),
        ({"r_set": 8330}, ENA | EN5A),
        ({"r_set": 8330, "led_vf": 3.2}, ENC),
        ({"supply": 3.0}, ENA | EN5A),
    ],
)
def test_the_lm27965s_test_conditions_earn_nothing(board_with, corner, keys, enables):
    board = light(board_with("LM27965", corner=corner, **keys), enables)
    assert (board.warnings, board.advice) == ([], [])


@pytest.mark.parametrize(
    ("enables", "breaches"), [(ENA | EN5A, []), (ENC, []), (BOTH, []), (ALL, ["198.4 mA"])]
)
def test_an_lm27965_at_its_maximum_breaks_180_ma_only_with_nine_leds(board_with, enables, breaches):
    board = light(board_with("LM27965", corner="max", led_vf=3.2), enables)
    assert [w.message.split(" is ")[1].split(",")[0] for w in board.warnings] == breaches


@pytest.mark.parametrize("corner", ["nominal", "min", "typ", "max"])
@pytest.mark.parametrize(
    "keys", [{"supply": 3, "r_set": 270}, {}, {"supply": 4.4}, {"led_vf": 3}, {"led_vf": 4}]
)
def test_the_lm2791s_test_conditions_earn_nothing(board_with, corner, keys):
    board = board_with("LM2791", corner=corner, **keys)
    board.run(seconds=0.01)
    assert (board.warnings, board.advice) == ([], [])


@pytest.mark.parametrize("keys", [{"r_set": 270}, {"r_set": 324, "corner": "max"}])
def test_an_lm2791_set_above_its_test_conditions_is_held_to_36_ma(board_with, keys):
    board = board_with("LM2791", **keys)
    board.run(seconds=0.001)
    [warning] = board.warnings
    assert warning.message.endswith("above the operating rating of 36 mA")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"open_pins": ["D2"]}, "D2 gets 0 A of the 15 mA asked for: the LED is open or missing"),
        (
            {"supply": 3, "led_vf": 5.4},
            "D1, D2 each get 10 mA of the 15 mA asked for: the LED needs 100 mV more than it can "
            "be given, since a supply of 3 V is too low even doubled",
        ),
    ],
)
def test_the_lm2791_says_why_an_led_is_short(board_with, keys, message):
    board = board_with("LM2791", r_set=5 / 0.015, **keys)
    board.run(seconds=0.01)
    assert advice(board) == [message]


def dimmed(board, frequency, duty):
    board.pwm("u.SD", frequency=frequency, duty=duty)
    board.run(seconds=10 / frequency)
    return advice(board)


@pytest.mark.parametrize(("frequency", "duty"), [(100, 0.5), (1000, 0.5), (1000, 0.2), (2, 0.5)])
def test_dimming_at_100_hz_to_1_khz_and_blinking_earn_nothing(board_with, frequency, duty):
    assert dimmed(board_with("LM2791-L"), frequency, duty) == []


@pytest.mark.parametrize(
    ("frequency", "message"),
    [
        (90, "SD dims at 90 Hz, below the recommended 100 Hz, so the light may flicker"),
        (1100, "SD dims at 1.1 kHz, above the recommended 1 kHz, so the light is not linear"),
    ],
)
def test_dimming_outside_100_hz_to_1_khz(board_with, frequency, message):
    board = board_with("LM2791-L")
    assert dimmed(board, frequency, 0.5) == [message]
    assert board.warnings == []


@pytest.mark.parametrize(
    ("part", "duty", "pulse", "lost"),
    [("LM2791-L", 0.1, 100, 10), ("LM2791-H", 0.9, 100, 10), ("LM2791-L", 0.005, 5, 100)],
)
def test_short_pulses_lose_light_to_the_start_up_time(board_with, part, duty, pulse, lost):
    assert dimmed(board_with(part), 1000, duty) == [
        f"SD's pulses of {pulse} µs lose {lost} % of their light to the start-up time of 10 µs"
    ]
