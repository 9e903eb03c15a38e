"""The LP3936's timing tables: a board is silent at each limit, and warns just past it."""

import pytest

from lumatwin import Board
from lumatwin.commands import main

# In nanoseconds.
I2C = {
    "START hold time": 600,
    "clock low time": 1300,
    "clock high time": 600,
    "START set-up time": 600,
    "data set-up time": 100,
    "STOP set-up time": 600,
    "bus free time": 1300,
    "clock period": 2500,
}
MICROWIRE = {
    "CS lead time": 60,
    "CS lag time": 60,
    "clock low time": 60,
    "clock high time": 60,
    "data hold time": 10,
    "CS inactive time": 10,
}


@pytest.fixture
def breaches(write):
    """Plays (pin, level, nanoseconds to wait after it), and returns the board's warnings."""

    def breaches(interface, edges):
        path = write("board.toml", f'[chips.u]\npart = "LP3936"\ninterface = "{interface}"')
        with Board.load(path, "model") as board:
            board.run(1e-5)
            for pin, level, wait in edges:
                board.drive(f"u.{pin}", level)
                board.run(wait * 1e-9)
        return [warning.message for warning in board.warnings]

    return breaches


def i2c_edges(times):
    slow, setup = 3000, times["data set-up time"]
    return [
        ("CS", 0, times["START hold time"]),
        ("SCL", 0, times["clock low time"] - setup),
        ("CS", 1, setup),
        ("SCL", 1, times["clock high time"]),
        ("SCL", 0, slow),
        ("SCL", 1, times["clock period"] - 1500),
        ("SCL", 0, 1500),
        ("SCL", 1, times["START set-up time"]),
        ("CS", 0, slow),
        ("SCL", 0, slow),
        ("SCL", 1, times["STOP set-up time"]),
        ("CS", 1, times["bus free time"]),
        ("CS", 0, slow),
    ]


def microwire_edges(times):
    slow, hold = 200, times["data hold time"]
    return [
        ("SCL", 0, slow),
        ("CS", 0, times["CS lead time"]),
        ("SCL", 1, hold),
        ("DI", 1, times["clock high time"] - hold),
        ("SCL", 0, slow),
        ("SCL", 1, slow),
        ("SCL", 0, times["clock low time"]),
        ("SCL", 1, times["CS lag time"]),
        ("CS", 1, times["CS inactive time"]),
        ("CS", 0, slow),
    ]


@pytest.mark.parametrize("name", I2C)
def test_each_i2c_minimum(breaches, name):
    assert breaches("i2c", i2c_edges(I2C)) == []
    [message] = breaches("i2c", i2c_edges(I2C | {name: I2C[name] - 1}))
    assert message.startswith(f"I2C timing: the {name} is ")


@pytest.mark.parametrize("name", MICROWIRE)
def test_each_microwire_minimum(breaches, name):
    assert breaches("microwire", microwire_edges(MICROWIRE)) == []
    [message] = breaches("microwire", microwire_edges(MICROWIRE | {name: MICROWIRE[name] - 1}))
    assert message.startswith(f"MicroWire timing: the {name} is ")


def test_rgb_en_up_to_1_mhz(breaches):
    assert breaches("i2c", [("RGB_EN", 0, 500), ("RGB_EN", 1, 500)] * 3) == []
    assert breaches("i2c", [("RGB_EN", 0, 500), ("RGB_EN", 1, 490)] * 3) == [
        "the frequency of RGB_EN is 1.009 MHz, above the operating rating of 1 MHz"
    ]


@pytest.fixture
def lp3936(write):
    def lp3936(keys="", engine="model", **options):
        path = write("board.toml", f'[chips.u]\npart = "LP3936"\n{keys}')
        return Board.load(path, engine, **options)

    return lp3936


def messages(board):
    return [warning.message for warning in board.warnings]


SLOW_I2C = "I2C timing: the clock period is 4 µs, under the minimum of 5 µs with VDD_IO under 1.8 V"


@pytest.mark.parametrize("engine", ["model", "native"])
def test_under_1_8_v_of_vdd_io_i2c_runs_at_200_khz_at_most(lp3936, engine):
    with lp3936("vdd_io = 1.8", engine) as board:
        board.smbus(frequency=400e3).write_byte_data(0x36, 0x0A, 1)
        board.set("u.vdd_io", 1.79)
        board.smbus(frequency=200e3).write_byte_data(0x36, 0x0A, 2)
        assert messages(board) == []
        for _ in range(8):  # Some go edge by edge, and some in one call of the engine.
            board.smbus(frequency=250e3).write_byte_data(0x36, 0x0A, 3)
        assert messages(board) == [SLOW_I2C] * 8


def test_under_1_8_v_of_vdd_io_microwire_runs_at_4_mhz_at_most(lp3936):
    with lp3936('interface = "microwire"\nvdd_io = 1.8') as board:
        spi = board.spi("u")
        spi.xfer2([0x15, 1], 8_000_000)
        board.set("u.vdd_io", 1.65)
        spi.xfer2([0x15, 2], 4_000_000)
        assert messages(board) == []
        spi.xfer2([0x15, 3], 5_000_000)
        assert messages(board) == [
            "MicroWire timing: the clock period is 200 ns, under the minimum of 250 ns "
            "with VDD_IO under 1.8 V"
        ]


@pytest.mark.parametrize(("vdd_io", "warns"), [(1.7, True), (1.8, False)])
def test_a_replay_holds_the_clock_against_vdd_io(lp3936, write, tmp_path, capsys, vdd_io, warns):
    with lp3936(output=tmp_path / "run") as board:
        board.run(1e-4)
        board.smbus(frequency=250e3).write_byte_data(0x36, 0x0A, 3)
    [capture] = (tmp_path / "run").glob("*.vcd")
    path = write("low.toml", f'[chips.u]\npart = "LP3936"\nvdd_io = {vdd_io}')
    main(["replay", str(path), str(capture), "--rate", "1GHz"])
    assert (SLOW_I2C in "".join(capsys.readouterr())) == warns


def dim(board, frequency, *, enables=0x43, gates=0x02):
    for register, value in (0x2B, gates), (0x0B, enables):
        board.smbus().write_byte_data(0x36, register, value)
    board.run(0.0101)
    board.pwm("u.RGB_EN", frequency, 0.5)
    board.run(0.0057)


@pytest.mark.parametrize(
    "engine", ["model", "native", pytest.param("icarus", marks=pytest.mark.slow)]
)
def test_rgb_en_dims_white_leds_at_up_to_1_khz(lp3936, engine):
    with lp3936(engine=engine) as board:
        dim(board, 1000)
        for duty in 0.4, 0.3, 0.2, 0.1:  # Each restart cuts a period short.
            board.drive("u.RGB_EN", 0)
            board.pwm("u.RGB_EN", 1000, duty)
            board.run(0.00165)
        assert messages(board) == []
        board.drive("u.RGB_EN", 0)
        board.run(0.002)
        board.pwm("u.RGB_EN", 1010, 0.5)
        began = board.time
        board.run(0.01)
        assert messages(board) == [
            "RGB_EN dims the white LEDs at 1.01 kHz, above the recommended maximum of 1 kHz"
        ]
        assert board.warnings[0].time == pytest.approx(began + 3 / 1010, abs=1e-8)


@pytest.mark.parametrize(
    ("enables", "gates", "warnings"),
    [(0x41, 0x01, 1), (0x42, 0x02, 1), (0x43, 0x1C, 0), (0x41, 0x02, 0), (0x03, 0x03, 0)],
)
def test_the_1_khz_holds_only_for_a_white_group_that_rgb_en_dims(lp3936, enables, gates, warnings):
    with lp3936() as board:
        dim(board, 5000, enables=enables, gates=gates)
        assert len(board.warnings) == warnings
