import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lumatwin import InputError
from lumatwin.boardfile import load_board_file
from lumatwin.boardfile.quantity import parse_quantity

CHIP = '[chips.a]\npart = "LP3944"\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            '[chips.a]\npart = "LP3945"',
            "chips.a.part: unknown part 'LP3945'; did you mean 'LP3944'?",
        ),
        ("[chips.a]\naddress = 0x60", "chips.a.part: needs the name of a part"),
        ('[chips.a]\nprat = "LP3944"', "chips.a.prat: unknown key 'prat'; did you mean 'part'?"),
        (CHIP + "adress = 0x60", "chips.a.adress: unknown key 'adress'; did you mean 'address'?"),
        (CHIP + "address = 0x68", "chips.a.address: the LP3944 cannot be at 0x68, only at 0x60 to"),
        (CHIP + "address = 0xC2", "so write 0x61"),
        (CHIP + "address = 96.0", "chips.a.address: 96.0 is not an address"),
        (CHIP + CHIP.replace(".a", ".b"), "chips.b.address: b and a are both at 0x60"),
        (CHIP + 'clock = "1 MHz"', "chips.a.clock: 1 MHz is too slow for the LP3944"),
        (
            '[chips.a]\npart = "LM27965"\n[chips.b]\npart = "LP3936"',
            'both at 0x36; give b the line interface = "microwire", or make a the part LM27965-M',
        ),
        ('[chips.a]\npart = "LP3936"\ninterface = "ic2"', "did you mean 'i2c'?"),
        ('[chips.a]\npart = "LM2791"\naddress = 0x10', "chips.a.address: unknown key"),
        (CHIP + "clock = 0", "the minimum is 10 MHz"),
        (CHIP + '[supply]\nvoltage = "3.6 A"', "supply.voltage: '3.6 A' is not a voltage"),
        (CHIP + '[supply]\nvoltage = "3,6 V"', "with a decimal point"),
        (CHIP + "[supply]\nvoltage = -3.6", "supply.voltage: -3.6 is negative"),
        (CHIP + "[supply]\nvoltage = nan", "is not a voltage"),
        (CHIP + "[supply]\nvoltage = true", "is not a voltage"),
        (CHIP + "[suply]", "suply: unknown key 'suply'; did you mean 'supply'?"),
        ("supply = 3.6\n" + CHIP, "supply: must be a table, begun with [supply]"),
        ('[chips]\npart = "LP3944"', "chips.part: must be a table"),
        ('[chips."a $end"]\npart = "LP3944"', "may hold only letters, digits, _ and -"),
        ("", "chips: the board has none"),
        ("[chips.a]\npart = LP3944", "not valid TOML: Invalid value (at line 2, column 8)"),
        (CHIP + "clock =\xa012e6", "column 8); the character there is U+00A0 (no-break space)"),
        (CHIP + "clock = \u201c12M\u201d", "is U+201C (left double quotation mark)"),
        (CHIP + "clock =\n", "not valid TOML: Invalid value (at line 3, column 8)"),
    ],
)
def test_an_error_names_the_file_the_key_and_the_cause(write, text, message):
    path = write("board.toml", text)
    with pytest.raises(InputError) as error:
        load_board_file(path)
    assert str(error.value).startswith(f"{path}: ")
    assert message in str(error.value)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"]
)
def test_encodings_and_line_ends_read_alike(tmp_path, encoding, ending):
    text = '# 10 µF\n[chips."témoin"]\npart = "LP3944"\naddress = "0x63"\n'
    path = tmp_path / "board.toml"
    path.write_bytes(text.replace("\n", ending).encode(encoding))
    [chip] = load_board_file(path).chips
    assert (chip.name, chip.part.name) == ("témoin", "LP3944")
    assert [chip.straps[f"a[{n}]"] for n in range(3)] == [1, 1, 0]


def test_a_legacy_code_page_is_refused_with_its_line(tmp_path):
    path = tmp_path / "board.toml"
    path.write_bytes(f"{CHIP}# 10 µF\n".encode("cp1252"))
    with pytest.raises(InputError, match="line 3 is not UTF-8 text; save it as UTF-8"):
        load_board_file(path)


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        (3, "V", 3.0),
        ("3.6", "V", 3.6),
        (" 3.6\N{NO-BREAK SPACE}V ", "V", 3.6),
        ("3V3", "V", 3.3),
        ("3600mV", "V", 3.6),
        ("10µV", "V", 10e-6),
        ("10 uV", "V", 10e-6),
        ("12MHz", "Hz", 12e6),
        ("12M", "Hz", 12e6),
        ("4k7", "Hz", 4700),
        ("1.2e7", "Hz", 12e6),
    ],
)
def test_quantities(text, unit, value):
    assert parse_quantity(text, unit) == value


@pytest.mark.parametrize("text", ["", "V", "1 2", "4k7k", "1.2.3", "1e999", "12 Hz", "inf", [3]])
def test_nonsense_is_no_quantity(text):
    with pytest.raises(InputError, match="is not a voltage"):
        parse_quantity(text, "V")


@given(st.text("0123456789.eE+-kMµV ,²") | st.text() | st.floats() | st.integers())
def test_any_value_is_a_finite_number_or_an_input_error(value):
    with contextlib.suppress(InputError):
        assert 0 <= parse_quantity(value, "V") < float("inf")
