"""A board file's [mcu]. Reading it needs no extra."""

import pytest

from lumatwin import Board, InputError
from lumatwin.boardfile import load_board_file

CHIPS = """
[chips.indicator]
part = "LP3944"
[chips.keypad]
part = "LM2791-L"
[chips.lights]
part = "LP3936"
interface = "microwire"
"""
UNO = 'part = "ATmega328P"\n'


def wires(write, mcu):
    found = load_board_file(write("board.toml", f"[mcu]\n{mcu}\n{CHIPS}")).mcu.wires
    return {gpio: [pin.name for pin in net] for gpio, net in found.items()}


def test_the_buses_are_on_the_unos_pins_unless_the_file_says_otherwise(write):
    assert wires(
        write, UNO + 'pins = { d9 = "lights.cs", PD6 = ["keypad.SD", "lights.RGB_EN"] }'
    ) == {
        "PC5": ["SCL"],
        "PC4": ["SDA"],
        "PB5": ["lights.SCL"],
        "PB4": ["lights.DO"],
        "PB3": ["lights.DI"],
        "PB1": ["lights.CS"],
        "PD6": ["keypad.SD", "lights.RGB_EN"],
    }


def test_the_firmware_is_beside_the_file(write):
    path = write("a/board.toml", f'[mcu]\n{UNO}firmware = "b/c.hex"\n{CHIPS}')
    assert load_board_file(path).mcu.firmware == path.parent / "b/c.hex"


@pytest.mark.parametrize(
    ("mcu", "message"),
    [
        ("", "mcu.part: needs the name of a microcontroller"),
        ('part = "ATmega328"', "did you mean 'ATmega328P'"),
        (UNO + 'bootrom = "a"', "mcu.bootrom: unknown key"),
        ('part = "RP2040"\nclock = 1', "mcu.clock: unknown key"),
        (UNO + "clock = 16", "runs at 1 kHz to 20 MHz, not at 16"),
        (UNO + "firmware = 5", "5 is not the name of a file"),
        (UNO + 'pins = "PD6"', "mcu.pins: must be a table"),
        (UNO + 'pins.PD9 = "SDA"', "mcu.pins.PD9: unknown ATmega328P pin"),
        (UNO + 'pins.PD6 = "keypad.SHDN"', "did you mean 'keypad.SD'"),
        (UNO + "pins.PD6 = 6", "6 is not a pin"),
        (UNO + 'pins = { PD6 = "SDA", D6 = "SCL" }', "this is PD6, which is wired already"),
        (UNO + 'pins = { D5 = "keypad.SD", D6 = "keypad.SD" }', "two outputs on one net"),
        (UNO + 'pins.D5 = ["indicator.LED0", "lights.DO"]', "two outputs on one net"),
        (UNO + 'pins.D5 = ["keypad.SD", "lights.DO"]', "lights.DO would drive keypad.SD"),
        (UNO + '[chips.mcu]\npart = "LM27965"', "a chip has the name mcu too"),
    ],
)
def test_a_mistake_is_named_with_its_place(write, mcu, message):
    with pytest.raises(InputError, match=message):
        wires(write, mcu)


def test_a_board_without_one_refuses_firmware_and_serial_input(board_file):
    with pytest.raises(InputError, match=r"nothing can run a.hex; add \[mcu\]"):
        Board.load(board_file, firmware="a.hex")
    with Board.load(board_file) as board, pytest.raises(InputError, match=r"has no \[mcu\]"):
        board.send_serial("a")


def test_a_chip_may_still_be_named_mcu(write):
    with Board.load(write("board.toml", '[chips.mcu]\npart = "LP3944"')) as board:
        board.drive("mcu.RST", 0)
        assert board.level("mcu.RST") == 0


def test_a_capture_takes_the_place_of_the_firmware(lumatwin, write):
    board = write("board.toml", f'[mcu]\n{UNO}firmware = "none.hex"\n{CHIPS}')
    log = "kworker-1 [000] .... 1.000000: i2c_write: i2c-1 #0 a=060 f=0000 l=2 [06-01]\n"
    log += "kworker-1 [000] .... 1.000300: i2c_result: i2c-1 n=1 ret=1\n"
    result = lumatwin("replay", board, write("trace.txt", log))
    assert (result.returncode, "PASS" in result.stdout) == (0, True), result.stderr
