"""A board file saved with any release opens, whole.

Analog results may be corrected, so these tests compare one run with another, or allow 15 %.
"""

import json
import tomllib
from pathlib import Path

import pytest

from lumatwin import Board, InputError
from lumatwin_model import drivers

FIRST = Path(__file__).parent / "e24e1a4"
FILES = sorted(FIRST.parent.glob("*/boards/*.toml"))
EVERY_KEY = [FIRST / "boards/every_key.toml", FIRST / "boards/every_other_key.toml"]
LOWEST_ADDRESS = {"LP3944": 0x60, "LM27965": 0x36, "LM27965-M": 0x38, "LP3936": 0x36}

#: What each quantity in the files means.
PLAINLY = {
    "3.5 V": 3.5, "3.6 V": 3.6, "2.2 V": 2.2, "2.4 V": 2.4, "2.9 V": 2.9, "5 V": 5, "5.5 V": 5.5,
    "25 V": 25, "-8 V": -8, "3V1": 3.1, "3V9": 3.9, "500 mV": 0.5,
    "10 ohm": 10, "470R": 470, "12.7k": 12_700, "16k9": 16_900,
    "1 nF": 1e-9, "2n2": 2.2e-9, "4.7 nF": 4.7e-9, "10 nF": 1e-8,
    "0.47µF": 4.7e-7, "2.2 uF": 2.2e-6,
    "40 °C": 40, "70 °C": 70, "90 °C/W": 90, "220 °C/W": 220, "20 ms": 0.02, "0.5 s": 0.5,
    "0.06 mAh": "6e-5 Ah", "80 %": 0.8, "25MHz": 25e6, "0x38": 56,
}  # fmt: skip


def read(path):
    return tomllib.loads(path.read_text(encoding="utf-8"))


def keys(table, *path):
    for key, value in table.items():
        yield from keys(value, *path, key) if isinstance(value, dict) else [((*path, key), value)]


def part(chip):
    return chip["part"].upper()


def family(chip):
    return part(chip).partition("-")[0]


def address(chip):
    """None for a chip that is not on I2C."""
    if part(chip) in LOWEST_ADDRESS and chip.get("interface", "i2c").lower() == "i2c":
        return int(str(chip.get("address", LOWEST_ADDRESS[part(chip)])), 0)
    return None


def answers(bus, address):
    try:
        bus.write_quick(address)
    except OSError:
        return False
    return True


def on_the_bus(board):
    return {address for address in range(0x08, 0x78) if answers(board.smbus(), address)}


def exercise(board, name, chip):
    """Works a chip so that each of its settings has an effect, and returns what was seen."""
    if (at := address(chip)) is not None and not answers(board.smbus(), at):
        return ["no answer"]
    seen = [answers(board.smbus(), 0x36)]  # An LP3936's interface, before board.spi selects it.
    match family(chip):
        case "LP3944":
            drivers.LP3944(board.smbus(), at).on(*range(8))
        case "LM27965":
            for bank in "ABC":
                drivers.LM27965(board.smbus(), at).brightness(bank, 1)
        case "LP3936":
            lights = drivers.LP3936(board.smbus() if at else board.spi(name))
            lights.wake()
            lights.backlight("main", 0.01)
            lights.switch(True, True, True)
            lights.start_light_sensor()
            board.run(0.15)
            seen.append(lights.light_sensor())
            lights.boost(None)  # Then the diode's drop reaches the LEDs.
            if not at:
                board.spi(name).close()
        case "TPS65191":
            seen.append(board.measure(f"{name}.DLY", 0.001))
            drivers.TPS65191(board, name).scan(lines=1, frame_rate=10_000)
            for rail in "voff", "v_logic":
                board.set(f"{name}.{rail}", 0)
            seen += [board.measure(f"{name}.{pin}", 0.001) for pin in ("DISH", "VOFF")]
    return [*seen, board.power(name, 0.01), [str(warning) for warning in board.warnings]]


@pytest.fixture
def load(tmp_path):
    """Opens a board that has these keys and values."""

    def load(values):
        lines = (f"{'.'.join(key)} = {json.dumps(value)}\n" for key, value in values.items())
        (tmp_path / "board.toml").write_text("".join(lines))
        return Board.load(tmp_path / "board.toml")

    return load


def behaviour(board, chips):
    with board:
        return [exercise(board, name, chip) for name, chip in chips.items()]


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parts[-3]}/{path.stem}")
def test_a_board_has_its_chips_at_their_addresses_and_reads_its_quantities(path, load):
    chips = read(path)["chips"]
    with Board.load(path) as board:
        assert on_the_bus(board) == set(map(address, chips.values())) - {None}
    plain = {key: PLAINLY.get(str(value), value) for key, value in keys(read(path))}
    assert behaviour(Board.load(path), chips) == behaviour(load(plain), chips)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_a_board_saved_on_windows_opens(encoding, tmp_path):
    path, copy = FIRST / "boards/overheating.toml", tmp_path / "board.toml"
    copy.write_text(path.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    chips = read(path)["chips"]
    assert behaviour(Board.load(copy), chips) == behaviour(Board.load(path), chips)


@pytest.mark.parametrize(
    ("example", "chip", "pin", "quantity", "expected"),
    [
        ("battery", "backlight", "D1A", "peak_current", 0.02),
        ("handset", "indicator", "LED0", "peak_current", 0.0106),
        ("overheating", "keypad", "D1", "peak_current", 0.018),
        ("every_key", "indicator", "LED0", "peak_current", 0.0057),
        ("every_key", "backlight", "D1A", "peak_current", 0.014),
        ("every_key", "lights", "FB", "peak_voltage", 3.4),
    ],
)
def test_values_keep_their_meaning(example, chip, pin, quantity, expected):
    path = FIRST / f"boards/{example}.toml"
    with Board.load(path) as board:
        exercise(board, chip, read(path)["chips"][chip])
        measured = getattr(board.measure(f"{chip}.{pin}", 0.001), quantity)
    assert measured == pytest.approx(expected, rel=0.15)


def test_variants_rails_and_temperatures_are_those_of_the_file():
    with Board.load(FIRST / "boards/every_key.toml") as board:
        assert board.power("joined", 1e-4).junction_temperature == pytest.approx(40, abs=1)
        for pin in "keypad_l.SD", "keypad_h.SD", "panel.STV":
            board.drive(pin, 1)
        board.run(0.01)
        assert [board.measure(f"keypad_{v}.D2", 0.001).duty for v in "lh"] == [1, 0]
        assert board.measure("panel.STVP", 0.001).peak_voltage == pytest.approx(25, abs=1)
        assert board.measure("panel.VOFF", 0.001).min_voltage == pytest.approx(-8, abs=1)


@pytest.mark.parametrize(
    ("path", "name"),
    [(path, name) for path in EVERY_KEY for name in read(path)["chips"]],
    ids=lambda value: getattr(value, "stem", value),
)
def test_no_key_is_ignored(path, name, load):
    chip = read(path)["chips"][name]
    values = dict(keys(read(path) | {"chips": {name: chip}}))
    whole = behaviour(load(values), {name: chip})
    ignored = []
    for key, value in values.items():
        overridden = key == ("corner",) and "corner" in chip
        on_its_own_rails = key[0] == "supply" and part(chip) == "TPS65191"
        if key[-1] == "part" or overridden or on_its_own_rails:
            continue
        if key[-1] == "clock" or value in ("I2C", "0x38", 0x36):
            # The models have no clock, and the others are defaults. Only a refusal shows them read.
            with pytest.raises(InputError, match=key[-1]):
                load(values | {key: 1})
            continue
        other = {k: v for k, v in values.items() if k != key}
        if key[-1] == "capacity":  # A charge cannot stand without it.
            other[key] = "1 Ah"
        if behaviour(load(other), {name: chip}) == whole:
            ignored.append(".".join(key))
    assert ignored == []


def test_those_files_have_every_key_of_every_chip():
    names = json.loads((FIRST / "surface.json").read_bytes())["python names"]
    released = {
        (name.rpartition(".")[2], key)
        for name, facts in names.items()
        if "corner" in facts["members"]
        for key in facts["parameters"]
    }
    chips = [chip for path in EVERY_KEY for chip in read(path)["chips"].values()]
    assert released < {(family(chip), key) for chip in chips for key in chip}
    assert len({name for name, _ in released}) == 5
