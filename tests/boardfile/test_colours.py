import pytest

from lumatwin import InputError
from lumatwin.boardfile import load_board_file


@pytest.fixture
def colours(write):
    def colours(part, value):
        path = write("board.toml", f'[chips.u]\npart = "{part}"\nled_colour = {value}\n')
        return load_board_file(path).colours["u"]

    return colours


def test_one_colour_is_for_all_but_the_rgb_led(colours):
    found = colours("LP3936", '"Warm  White"')
    assert (found["WLED1"], found["WLED6"], found["ROUT"]) == ("#ffdca8", "#ffdca8", "#ff2010")


def test_a_table_names_pins_in_any_case(colours):
    found = colours("LP3936", '{ rout = "#FFA800" }')
    assert (found["ROUT"], found["GOUT"], found["WLED1"]) == ("#ffa800", "#10ff30", "#f4f8ff")


@pytest.mark.parametrize(
    ("part", "value", "message"),
    [
        ("LM2791", '"gren"', "chips.u.led_colour: unknown colour 'gren'; did you mean 'green'"),
        ("LM2791", '"#f00"', "six hex digits"),
        ("LM2791", '"#ff0000;</script>"', "six hex digits"),
        ("LM2791", "0xFF0000", "a colour is a name"),
        ("LM2791", '["red", "red"]', "a colour is a name"),
        ("LM2791", '{ D3 = "red" }', "unknown LED pin 'D3'"),
        ("LM2791", "{ D1 = 1 }", "D1: a colour is a name"),
        ("LM2791", '{ D1 = "red", d1 = "blue" }', "D1 is named twice"),
        ("TPS65191", '"red"', "unknown key 'led_colour'"),
    ],
)
def test_a_bad_colour_is_named(colours, part, value, message):
    with pytest.raises(InputError, match=message):
        colours(part, value)
