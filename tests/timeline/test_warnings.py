import pytest
from pytest import approx

from lumatwin import Board, BoardWarning

BOARD = """
    [chips.indicator]
    part = "LP3944"

    [chips.backlight]
    part = "LM27965-M"

    [chips.lights]
    part = "LP3936"
"""


@pytest.fixture
def path(write):
    return write("board.toml", BOARD)


def test_mistakes_with_registers_are_reported_with_their_time(path, engine):
    with Board.load(path, engine) as board:
        bus = board.smbus()
        board.run(0.001)
        bus.write_byte_data(0x60, 0x00, 0x01)
        bus.write_byte_data(0x38, 0x11, 0x01)
        bus.write_byte_data(0x36, 0x0D, 0x1F)
        bus.write_byte_data(0x36, 0x0D, 0x05)
        bus.read_byte_data(0x36, 0x0C)

    first, *_ = board.warnings
    assert first.time == approx(0.0010675, abs=1e-6)
    assert str(first).startswith("at 1.0675")
    expected = [
        ("indicator", "read-only register INPUT1"),
        ("backlight", "0x11, where there is no register"),
        ("lights", "boost code 0x05"),
        ("lights", "ADC"),
    ]
    for warning, (chip, words) in zip(board.warnings, expected, strict=True):
        assert warning.chip == chip
        assert words in warning.message


def test_the_adc_may_be_read_once_it_has_started(path):
    with Board.load(path) as board:
        bus = board.smbus()
        bus.write_byte_data(0x36, 0x0B, 0x44)
        for seconds in 0.109, 0.002:
            board.run(seconds)
            bus.read_byte_data(0x36, 0x0C)
            assert len(board.warnings) == 1


def test_a_fast_bus_breaks_each_chips_own_limits(path, engine):
    with Board.load(path, engine) as board:
        assert board.smbus(frequency=1e6).read_byte_data(0x60, 0x03) == 0x80
    found = {(warning.chip, warning.message) for warning in board.warnings}
    period = "I2C timing: the clock period is 1 µs, under the minimum of 2.5 µs"
    low = "I2C timing: the clock low time is 600 ns, under the minimum of 1.3 µs"
    assert {("indicator", period), ("indicator", low), ("backlight", period)} <= found
    assert ("backlight", low) not in found
    assert len(found) == len(board.warnings), "each only once in a transfer"


def test_bit_banging_is_timed_too(path):
    with Board.load(path) as board:
        board.run(1e-5)
        board.drive("indicator.SDA", 0)
        board.run(150e-9)
        board.drive("indicator.SCL", 0)
    assert [(w.chip, "START hold time is 150 ns" in w.message) for w in board.warnings] == [
        ("indicator", True),
        ("lights", True),
    ]


def bit_bang(board, times):
    """Every span that a datasheet limits. Those not in `times`, in nanoseconds, are generous."""
    period = times.get("clock period", 5000)
    spans = {"first part of the period": 1000, "rest of the period": period - 1000, **times}
    for span, line, level in [
        (None, "SDA", 0),
        ("START hold time", "SCL", 0),
        ("data hold time", "SDA", 1),
        ("data set-up time", "SCL", 1),
        ("clock high time", "SCL", 0),
        ("clock low time", "SCL", 1),
        ("START set-up time", "SDA", 0),
        (None, "SCL", 0),
        (None, "SCL", 1),
        ("first part of the period", "SCL", 0),
        ("rest of the period", "SCL", 1),
        ("STOP set-up time", "SDA", 1),
    ]:
        board.run(spans.get(span, 5000) * 1e-9)
        board.drive(f"indicator.{line}", level)
    board.run(1e-5)


@pytest.mark.parametrize(
    ("chip", "span", "nanoseconds"),
    [
        ("indicator", "clock period", 2500),
        ("indicator", "START hold time", 600),
        ("indicator", "clock low time", 1300),
        ("indicator", "clock high time", 600),
        ("indicator", "START set-up time", 600),
        ("indicator", "data hold time", 300),
        ("indicator", "data set-up time", 100),
        ("indicator", "STOP set-up time", 600),
        ("backlight", "clock period", 2500),
        ("backlight", "data set-up time", 100),
        ("backlight", "START hold time", 100),
        ("backlight", "STOP set-up time", 100),
    ],
)
def test_each_i2c_minimum_warns_a_nanosecond_under_it(path, chip, span, nanoseconds):
    with Board.load(path) as board:
        bit_bang(board, {span: nanoseconds})
        assert not [warning for warning in board.warnings if warning.chip == chip]
        bit_bang(board, {span: nanoseconds - 1})
    [warning] = [warning for warning in board.warnings if warning.chip == chip]
    assert warning.message.startswith(f"I2C timing: the {span} is ")


@pytest.mark.parametrize("frequency", [10e3, 100e3, 400e3])
def test_lawful_traffic_earns_no_warning(path, frequency):
    with Board.load(path, strict=True) as board:
        for address in 0x60, 0x38, 0x36:
            board.smbus(frequency).read_byte_data(address, 0x03)
    assert board.warnings == []


def test_strict_mode_raises_after_the_transfer_and_the_board_lives_on(path, engine):
    with Board.load(path, engine, strict=True) as board:
        bus = board.smbus()
        with pytest.raises(BoardWarning, match=r"lights: .*boost code 0x05"):
            bus.write_byte_data(0x36, 0x0D, 0x05)
        assert bus.read_byte_data(0x36, 0x0D) == 0x05


@pytest.mark.parametrize(("flags", "status"), [([], 0), (["--strict"], 1)])
def test_the_command_shows_warnings(lumatwin, write, path, flags, status):
    write("s.py", "def scenario(board):\n    board.smbus().write_byte_data(0x60, 0x0A, 0)\n")
    result = lumatwin("run", path, "s.py", "--engine", "model", *flags)
    assert result.returncode == status
    assert "indicator: write to 0x0A" in (result.stderr if status else result.stdout)
    assert ("s.py:2" in result.stderr) == bool(status)
