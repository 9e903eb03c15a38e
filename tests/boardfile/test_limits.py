import contextlib
import os
import threading
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lumatwin import InputError
from lumatwin.boardfile import load_board_file
from lumatwin.boardfile.limits import check_text
from lumatwin.files import read_text

CHIP = '[chips.a]\npart = "LM27965"\n'
TOO_LARGE = "the file is too large; the limit is 1 MB"
TOO_DEEP = "line 3: lists or tables are nested too deeply; the limit is 16 levels"
TOO_DOTTED = "line 3: a dotted key is nested too deeply; the limit is 16 levels"
TOO_LONG = "line 3: a key or value is too long; the limit is 1,000 characters"
LONG_VALUE = "the value is too long; the limit is 1,000 characters"


def chips(count):
    return "".join(f'[chips.c{n}]\npart = "LM2791"\n' for n in range(count))


def cause(path):
    with pytest.raises(InputError) as error:
        load_board_file(path)
    assert str(error.value).startswith(f"{path}: ")
    return str(error.value).removeprefix(f"{path}: ")


REFUSED = {
    "size": ("#" * 1_000_000, TOO_LARGE),
    "chips": (chips(1_000), "chips: 1,001 are too many; the limit is 1,000 chips"),
    "17 lists": ("x = " + "[" * 17 + "]" * 17, TOO_DEEP),
    "open lists": ("x = " + "[" * 100_000, TOO_DEEP),
    "inline tables": ("x = " + "{x = " * 5_000, TOO_DEEP),
    "lists and tables": ("x = " + "[{x = " * 9, TOO_DEEP),
    "17 parts": ("x" + ".x" * 16 + " = 1", TOO_DOTTED),
    "dotted key": ("x." * 100_000 + "x = 1", TOO_DOTTED),
    "quoted parts": ("\"x\" . 'x' . " * 9 + "x = 1", TOO_DOTTED),
    "header": ("[" + "x." * 100_000 + "x]", TOO_DOTTED),
    "key": ("x" * 1_001 + " = 1", TOO_LONG),
    "name": ("[chips." + "x" * 100_000 + "]", TOO_LONG),
    "integer": ("address = " + "9" * 5_000, TOO_LONG),
    "hexadecimal": ("address = 0x" + "F" * 5_000, TOO_LONG),
    "float": ("r_set = 1." + "0" * 999, TOO_LONG),
    "string": ('corner = "' + "x" * 1_001 + '"', TOO_LONG),
    "literal string": ("corner = '" + "x" * 1_001 + "'", TOO_LONG),
    "string of lines": ('corner = """' + "x\n" * 501 + '"""', TOO_LONG),
    "literal string of lines": ("corner = '''" + "x\n" * 501 + "'''", TOO_LONG),
    "pins": ("open_pins = [" + '"D1A", ' * 5_000 + "]", f"chips.a.open_pins: {LONG_VALUE}"),
    "groups": ("parallel = [" + "[], " * 5_000 + "]", f"chips.a.parallel: {LONG_VALUE}"),
    "table as a value": (
        "".join(f"clock.k{n} = 1\n" for n in range(500)),
        f"chips.a.clock: {LONG_VALUE}",
    ),
    "keys": (
        "".join(f"k{n}{'.x' * 14} = 1.5\n" for n in range(7_000)),
        "line 6252: the file has too many keys and values; the limit is 100,000",
    ),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_file_over_a_limit_is_refused_with_the_limit(write, case):
    text, message = REFUSED[case]
    assert cause(write("board.toml", CHIP + text)) == message


WITHIN = {
    "16 lists": ("x = " + "[" * 16 + "]" * 16, "chips.a.x: unknown key 'x'"),
    "16 parts": ("x" + ".x" * 15 + " = 1.5", "chips.a.x: unknown key 'x'"),
    "both": ("corner = " + ("{x" + ".x" * 15 + " = ") * 16 + "1" + "}" * 16, LONG_VALUE),
    "floats": ("x = [" + "1.5, " * 20 + "]", "chips.a.x: unknown key 'x'"),
    "key": ("x" * 1_000 + " = 1", "xxx'; choose from part, clock, address"),
    "unprintable key": ('"' + "\N{ZERO WIDTH SPACE}" * 1_000 + '" = 1', "choose from part"),
    "header twice": (("[" + ".".join(["x" * 50] * 16) + "]\n") * 2, "twice (at line 4, column"),
    "address": ("address = 0x" + "F" * 998, "fff, only at 0x36"),
    "integer": ("clock = " + "9" * 1_000, "999 is not a frequency"),
    "digits": ('r_set = "' + "1" * 996 + ' a b"', "111 a b' is not a resistance"),
    "exponent": ("r_set = 1e" + "9" * 998, "inf is not a resistance"),
    "largest float": ("clock = 1.7e308", "1.7e+308 is too fast a clock"),
    "infinity": ("clock = inf", "inf is not a frequency"),
    "nan": ("address = nan", "nan is not an address"),
    "unclosed string": ('corner = "' + "[" * 2_000, "not valid TOML: Unterminated string"),
    "many keys": ("[chips.b]\n" + "".join(f"k{n} = 1\n" for n in range(5_000)), "needs the name"),
}


@pytest.mark.parametrize("case", WITHIN)
def test_a_mistake_within_the_limits_gets_its_own_short_message(write, case):
    text, message = WITHIN[case]
    found = cause(write("board.toml", CHIP + text))
    assert message in found
    assert len(found) < 550


def test_a_file_at_the_limits_opens(write):
    text = chips(999) + f'[chips."{"x" * 1_000}"]\npart = "LP3944"\n'
    path = write("board.toml", text.ljust(1_000_000, "#"))
    assert len(load_board_file(path).chips) == 1_000


def test_the_chips_may_be_one_long_inline_table(write):
    text = ", ".join(f'c{n} = {{part = "LM2791"}}' for n in range(100))
    assert len(load_board_file(write("board.toml", f"chips = {{{text}}}")).chips) == 100


def test_comments_do_not_count(write):
    comment = "# the 5\" panel's " + "[{." * 1_000 + "\n"
    path = write("board.toml", f'{comment}{CHIP}open_pins = [{comment}"D1A", {comment}]')
    assert load_board_file(path).settings["a"].open_pins == ("D1A",)


@given(
    st.sampled_from(['"', "'", '"""', "'''"]),
    st.lists(st.sampled_from(['"', "'", "\\", "\n", "#", "[" * 17, "." * 17]), max_size=8),
)
def test_a_string_ends_where_it_does_for_the_parser(quote, pieces):
    text = f"x = {quote}{''.join(pieces)}{quote}\n"
    with contextlib.suppress(tomllib.TOMLDecodeError):
        tomllib.loads(text)
        check_text(text)
        with pytest.raises(InputError, match="nested too deeply"):
            check_text(text + "y = " + "[" * 17)


def test_a_file_without_end_is_refused():
    assert cause(Path("/dev/zero")) == TOO_LARGE


def test_a_board_comes_whole_through_a_pipe(tmp_path):
    os.mkfifo(path := tmp_path / "board.toml")
    text = "#" * 200_000 + "\n" + CHIP  # More than a pipe holds at once.
    threading.Thread(target=path.write_text, args=[text], daemon=True).start()
    assert [chip.name for chip in load_board_file(path).chips] == ["a"]


def test_other_text_files_have_no_limit(write):
    assert len(read_text(write("scenario.py", "#" * 2_000_000))) == 2_000_000


def test_the_command_exits_with_status_2(lumatwin, write):
    write("board.toml", CHIP + "x = " + "[" * 5_000)
    write("scenario.py", "def scenario(board): pass")
    result = lumatwin("run", "board.toml", "scenario.py", "--engine", "model")
    assert (result.returncode, result.stderr) == (2, f"lumatwin: board.toml: {TOO_DEEP}\n")
