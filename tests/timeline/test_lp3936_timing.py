"""The LP3936's timing tables: a board is silent at each limit, and warns just past it."""

import pytest

from lumatwin import Board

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
