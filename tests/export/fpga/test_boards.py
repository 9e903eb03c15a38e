"""Every FPGA board as far as its build plan, and the choice of pins."""

import re
from pathlib import Path

import pytest

from lumatwin.commands import main
from lumatwin.export.fpga.bitstream import build_plan, plan_clock, programming
from lumatwin.export.fpga.boards import find_board, fpga_boards
from lumatwin.export.fpga.wiring import wire
from lumatwin.export.top import Top, Use
from lumatwin.parts import CHIPS, find_part

USABLE = [name for name, board in fpga_boards().items() if not board.obstacle]
#: A faster setting of their oscillators.
WITHOUT_PLL = {"ice40-hx1k-blink-evn": 33e6, "icesugar-nano": 72e6}


def top_of(part):
    return Top.of_part(find_part(part))


@pytest.mark.parametrize("name", USABLE)
def test_each_board_has_a_plan_with_each_port_on_a_pin_of_its_own(name):
    board, top = find_board(name), top_of("lm2791")
    wiring = wire(top, board, leds=bool(board.led_sites))
    plan = build_plan(wiring, board, plan_clock(top, board, WITHOUT_PLL.get(name)))
    constraints = plan.files[f"top{board.family.constraints}"]
    placed = dict(re.findall(r'(?:set_io|LOCATE COMP) "?(\w+)"? (?:SITE ")?(\w+)', constraints))
    assert len(set(placed.values())) == len(placed)
    assert {port: placed.pop(port) for port in wiring.sites} == {
        port: site.pin for port, site in wiring.sites.items()
    }
    assert set(placed.values()) <= board.clock_pins
    assert len(placed) == (not board.has_internal_oscillator)

    free = [site.pin for site in board.free_sites]
    assert len(set(free) - board.clock_pins) == len(free)
    assert all(re.fullmatch(r"[A-Z]{0,2}\d+", pin) for pin in free)
    command, _ = programming(board, Path("out/lamp"))
    assert command is None if name == "upduino-v1" else "out/lamp." in command


@pytest.mark.parametrize("name", USABLE)
def test_each_board_can_see_a_start_of_100_ns(name):
    jumper = WITHOUT_PLL.get(name)
    assert 20e6 < plan_clock(top_of("lm27965"), find_board(name), jumper).frequency <= 36e6


@pytest.mark.parametrize(
    ("board", "places"),
    [
        ("icebreaker", ["PMOD1A pin 1", "PMOD1A pin 2", "PMOD1B pin 1", "PMOD1B pin 10"]),
        ("ULX3S_12F", ["GP0", "GN0", "GP4", "GN7"]),
    ],
)
def test_the_default_pins_stay(board, places):
    wiring = wire(top_of("lp3936"), find_board(board))
    found = [row[2] for row in wiring.rows]
    assert [found[0], found[1], found[8], found[15]] == places


@pytest.mark.parametrize(
    ("board", "use"), [("icebreaker", Use.LIT_LOW), ("ulx3s-12f", Use.LIT_HIGH)]
)
def test_the_boards_leds_have_their_own_polarity(board, use):
    wiring = wire(top_of("lp3944"), find_board(board), ["led7=led0", "A0=high"], leds=True)
    [member] = wiring.top.members
    assert (member.uses["LED7"], member.uses["LED0"], member.uses["A0"]) == (use, use, Use.HIGH)
    assert (wiring.sites["LED7"].name, wiring.sites["LED0"].name) == ("led0", "led1")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "give a PART or a board file"),
        ("lp3944 --board icebraker", "did you mean 'icebreaker'?"),
        ("lp3944 --board butterstick", "its connectors have no supply"),
        ("lp3944 --board nandland-go", "needs 14 on the connectors, and the nandland-go has 8"),
        ("lp3944 --board ice40-hx1k-blink-evn", "needs 10 MHz, and the ice40-hx1k-blink-evn"),
        ("lp3944 --oscillator 33", "did you mean 33 MHz?"),
        ("lp3944 --pin SDA", "write it like SCL=pmod1a:1"),
        ("lp3944 --pin SAD=4", "unknown pin 'SAD'"),
        ("lp3944 --pin SDA=pmod1a:5", "has no place called 'pmod1a:5'"),
        ("lp3944 --pin SDA=pmod1a:1 --pin SCL=4", "pin 4 is used twice, by SDA and SCL"),
        ("lp3944 --pin SDA=pmod1a:1 --pin sda=2", "SDA has been given a place already"),
        ("lp3944 --board icebreaker-bitsy --pin A0=edge:0 --pin A1=pmod1:1", "used twice"),
        ("lm2791 --board icesugar-nano --pin SD=pmod0:2", "the pin of the board's oscillator"),
        ("lp3944 --pin SDA=high", "SDA is a bus line"),
        ("lp3944 --pin RST=open", "must not float"),
        ("lp3944 --pin RST=led0", "RST is no LED pin"),
        ("lm2791 --pin D1=low", "D1 is an output"),
        ("tps65191 --leds", "has no LED pins"),
        ("board.toml --pin indicator.A0=high", "the board file settles it"),
    ],
)
def test_bad_input_names_the_cause_and_writes_nothing(
    arguments, message, board_file, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    assert main(["bitstream", *arguments.split()]) == 2
    assert message in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [board_file]


@pytest.mark.parametrize("part", CHIPS, ids=lambda part: part.module)
def test_every_pin_but_the_bus_can_be_tied_or_left_open(part):
    top, board, i2c = Top.of_part(part), find_board("icebreaker"), part.pinout.i2c
    bus = [i2c.scl.name, i2c.sda.name] if i2c else []
    choices = [
        f"{port.name}={'low' if port.direction == 'input' else 'open'}"
        for port in top.ports
        if port.name not in bus
    ]
    plan = build_plan(wire(top, board, choices), board, plan_clock(top, board))
    assert re.findall(r"set_io (\w+)", plan.files["top.pcf"])[1:] == bus


def test_a_folder_with_a_space_is_one_word_to_openocd_too():
    command, endings = programming(find_board("versa-ecp5"), Path("my boards/lamp"))
    assert "-f 'my boards/lamp-openocd.cfg'" in command
    assert "svf -quiet {my boards/lamp.svf};" in command
    assert endings == ["-openocd.cfg", ".svf"]


def test_the_lists(capsys):
    assert main(["bitstream", "--list-boards"]) == 0
    assert main(["bitstream", "--list-pins", "--board", "ice40-hx8k-b-evn"]) == 0
    rows = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "icebreaker iCE40UP5K 12 MHz 24 2" in rows
    assert "j1:1 A16 J1 pin 1 (shared with uart)" in rows
    assert not [row for row in rows if " J3 " in row and row.startswith("j4:")]
