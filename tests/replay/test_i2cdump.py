"""Tables from the real i2cdump, read back as snapshots of the registers."""

import re
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

PARTS = {"indicator": "LP3944", "backlight": "LM27965-M", "lights": "LP3936"}
BOARD = "".join(f'[chips.{name}]\npart = "{part}"\n' for name, part in PARTS.items())
WRITES = {
    "0x60": {0x02: 0x0F, 0x03: 0x40, 0x06: 0x12},
    "0x38": {0xA0: 0x1F, 0x10: 0x01},
    "0x36": {0x0A: 0x64, 0x0B: 0x62},
}
LIT = {
    "0x60": {"indicator.LED0": "period 100 ms, duty 25.0%", "indicator.LED2": "on"},
    "0x38": {"backlight.D1A to D5A": "on"},
    "0x36": {"lights.WLED1 to WLED4": "on"},
}
OTHERS = ["1 0x60", "1 0x60 bp", "1 0x50 b", "-r 2-9 1 0x60 b", "-r 2-9 1 0x60 w"]


@pytest.fixture(scope="module")
def dumps(tmp_path_factory):
    """What `i2cdump -y ARGUMENTS` prints to its standard output, by the arguments."""
    board = tmp_path_factory.mktemp("i2cdump") / "board.toml"
    board.write_text(BOARD)
    calls = [*(f"1 {address} {mode}" for address in WRITES for mode in "bwWic"), *OTHERS]
    script = [f"i2cset -y 1 {a} {r} {x}" for a in WRITES for r, x in WRITES[a].items()]
    script += [f"i2cdump -y {call}; echo ====" for call in calls]
    command = [sys.executable, "-m", "lumatwin", "exec", board, "--", "sh", "-c", "\n".join(script)]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return dict(zip(calls, printed.split("====\n"), strict=False))


@pytest.fixture
def pasted(dumps):
    return lambda call: f"pi@pi:~ $ sudo i2cdump -y {call}\n{dumps[call]}"


@pytest.fixture
def lit(replay):
    """What the LEDs that are not off do at the end."""

    def lit(content, *options):
        result = replay(content, "--tail", "0.3s", "--pedantic", *options, board=BOARD, text=True)
        assert (result.status, result.error) == (0, "")
        rows = re.findall(r"(?m)^(\w+\.\w.*?)  .* mA +(on|period .*%) *$", result.out)
        return dict(rows)

    return lit


@pytest.mark.parametrize("mode", "bw")
@pytest.mark.parametrize("address", WRITES)
def test_a_dump_lights_the_same_leds_with_or_without_its_command(dumps, pasted, lit, address, mode):
    call = f"1 {address} {mode}"
    assert lit(pasted(call)) == lit(dumps[call]) == LIT[address]


@pytest.mark.parametrize("call", ["1 0x60", "1 0x60 W", "-r 2-9 1 0x60 b", "-r 2-9 1 0x60 w"])
def test_other_ways_to_dump(pasted, lit, call):
    assert lit(pasted(call)) == LIT["0x60"]


def test_a_quoted_mail_with_three_chips(pasted, lit):
    mail = "It stays dark:\n" + "".join(pasted(f"1 {address} b") for address in WRITES)
    assert lit(re.sub("(?m)^", "> ", mail)) == LIT["0x60"] | LIT["0x38"] | LIT["0x36"]


@pytest.mark.parametrize(
    ("call", "share"),
    [("1 0x36 W", "7 of 15"), ("1 0x36 i", "1 of 15"), ("1 0x36 c", "1 of 15")],
)
def test_a_mode_that_repeats_registers_shows_only_some(pasted, replay, call, share):
    result = replay(pasted(call), "--tail", 0, board=BOARD)
    assert f"shows {share} writable registers" in result.verdict
    assert "stay as after a reset" in " ".join(result.notes)


@pytest.mark.parametrize("mode", "Wic")
@pytest.mark.parametrize(("address", "chip"), [("0x60", "indicator"), ("0x36", "lights")])
def test_such_a_table_is_not_taken_for_one_of_bytes(dumps, replay, address, chip, mode):
    error = replay(dumps[f"1 {address} {mode}"], "--chip", chip, board=BOARD).error
    assert "may have been made in mode i, c or W" in error


def test_whose_a_table_is(dumps, pasted, replay, lit):
    part = dumps["-r 2-9 1 0x60 b"]
    assert "fits both indicator and lights" in replay(part, board=BOARD).error
    assert lit(part, "--chip", "indicator") == LIT["0x60"]
    assert "did you mean 'indicator'" in replay(part, "--chip", "indicater").error
    for address in "0x38", "0x36":
        assert "fits no chip" in replay(dumps[f"1 {address} b"]).error
    assert replay(pasted("1 0x50 b")).verdict.startswith("nothing was compared: the capture is of")


def test_a_cell_that_our_chip_could_not_give_is_a_mismatch(dumps, replay):
    table = re.sub("(?m)^(20: .. 00) 0f", r"\1 0e", dumps["1 0x60 b"])
    [found] = replay(table, "--tail", 0).mismatches
    assert found["message"] == "cell 0x22, which is PSC0: the capture has 0x0E, and Lumatwin 0x0F"
    assert found["line"] == 4


def test_a_chip_that_never_answers_is_one_mismatch(dumps, replay):
    [found] = replay("i2cdump -y 1 0x60\n" + dumps["1 0x50 b"]).mismatches
    assert (found["captured"], found["ours"]) == (False, True)


def test_tables_that_are_refused(pasted, replay):
    whole, part = pasted("1 0x60 b"), pasted("-r 2-9 1 0x60 b")
    for content, message in [
        (pasted("1 0x60 bp"), "made with PEC"),
        (pasted("1 0x60 i"), "shows no register of indicator that can be written"),
        (re.sub(" +", " ", part), "line 3: '0f 40 00 80 12 00 00 00 ?@.??...' is not 16 cells"),
        (whole + whole.replace("0f 40", "0f 41"), "differs from an earlier one in PWM0"),
        (whole + whole.replace("-y 1", "-y 2"), "choose one with --bus"),
        (re.sub("(?m)^00:.*", "00:" + " --" * 16, whole), "this is i2cdetect's table"),
    ]:
        assert message in replay(content).error


def test_i2cdetect_s_table_may_be_pasted_along(pasted, replay, lit):
    rows = [f"{n}0: {'60' if n == 6 else '--'}" + " --" * 15 for n in range(1, 7)]
    heading = table_of(b"").splitlines()[0]
    scan = "\n".join(["$ i2cdetect -y 1", heading, "00:" + " " * 24 + " --" * 8, *rows, ""])
    assert lit(scan + pasted("1 0x60")) == lit(pasted("1 0x60") + scan) == LIT["0x60"]
    assert "i2cdetect's table at line 3 is left out" in replay(scan + pasted("1 0x60")).notes


@pytest.mark.parametrize(
    "commands",
    [
        "i2cdump -y 1 $CHIP",
        "i2cdump -r 0-255 -y 1 0140",
        "i2cdump -y 1 0x38 bp\nError: Device or resource busy\ni2cdump -f -y $BUS $CHIP",
    ],
)
def test_a_command_that_spells_no_address_gives_none(dumps, lit, commands):
    assert lit(f"{commands}\n{dumps['1 0x60 b']}") == LIT["0x60"]


def test_a_command_that_spells_no_mode_gives_none(dumps, replay):
    error = replay(f"i2cdump -y 1 0x60 $MODE\n{dumps['1 0x60 i']}").error
    assert "may have been made in mode i, c or W" in error


def test_a_table_beside_the_kernel_s_events_is_left_out_with_a_note(capture, pasted, replay):
    written = capture([[(0x60, False, True, [6, 1])]])
    result = replay(pasted("1 0x60") + written.dmesg(), "--tail", 0)
    assert result.messages == written.messages
    assert "i2cdump's table is left out" in result.notes[0]


def table_of(registers):
    """An LP3944's, which ignores the top of its pointer."""
    row = bytes([0xFF, 0, *registers]).ljust(16, b"\0").hex(" ")
    heading = "   " + "".join(f"{n:3x}" for n in range(16))
    return "\n".join([heading, *(f"{first:02x}: {row}" for first in range(0, 256, 16))]) + "\n"


def words_of(registers):
    """Below 0x10, an LP3944's pointer stays where it is, so a word has one register twice."""
    cells = [f"{byte:02x}" * 2 for byte in bytes([0xFF, 0, *registers]).ljust(16, b"\0")]
    heading = "   " + "".join(f"  {n},{n + 8:x}" for n in range(8))
    rows = (f"{first:02x}: {' '.join(cells[first : first + 8])}" for first in (0, 8))
    return "\n".join([heading, *rows]) + "\n"


@settings(max_examples=25)
@given(
    registers=st.binary(min_size=8, max_size=8),
    form=st.sampled_from([(table_of, ""), (table_of, " b | less"), (words_of, " w")]),
    prompt=st.sampled_from([None, "# ", "\x1b[01;32mpi@pi\x1b[00m:~ $ sudo "]),
    margin=st.sampled_from(["", "> ", "    "]),
    spell=st.sampled_from([str, str.upper, lambda table: re.sub(" +", " ", table)]),
    encoding=st.sampled_from(["utf-8", "utf-16"]),
)
def test_random_registers_are_loaded(replay, registers, form, prompt, margin, spell, encoding):
    write, mode = form
    text = f"{prompt}i2cdump -y 1 0x60{mode}\n" * bool(prompt) + spell(write(registers))
    result = replay(re.sub("(?m)^", margin, text).encode(encoding), "--tail", 0)
    assert (result.status, result.error) == (0, "")
    assert dict(data for *_, data in result.messages) == dict(enumerate(registers, 2))


@settings(max_examples=30)
@given(start=st.integers(0, 200), length=st.sampled_from([0, 1, 3, 900]), junk=st.text("0fX :\n"))
def test_damage_ends_in_a_result_or_a_message(replay, start, length, junk):
    content = "i2cdump -y 1 0x60\n" + table_of(range(8))
    result = replay(content[:start] + junk + content[start + length :], "--tail", 0)
    assert bool(re.fullmatch(r"lumatwin: .*capture: .+\n", result.error)) == (result.status == 2)
