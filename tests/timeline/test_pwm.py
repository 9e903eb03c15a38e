"""`board.pwm` as a timer: changes of its setting, and pulses shorter than the gateware's clock."""

from contextlib import ExitStack

import pytest
from pytest import approx

from lumatwin import Board

pytestmark = pytest.mark.parametrize("engine", ["model", "native"])


@pytest.fixture
def load(write, engine):
    with ExitStack() as stack:
        yield lambda part: stack.enter_context(
            Board.load(write("board.toml", f'[chips.u]\npart = "{part}"'), engine)
        )


@pytest.fixture
def lights(load):
    """An LP3936 whose red LED is lit while RGB_EN is high."""
    board = load("LP3936")
    board.smbus().write_byte_data(0x36, 0x00, 0x4E)
    board.smbus().write_byte_data(0x36, 0x0B, 0x40)
    board.drive("u.RGB_EN", 0)
    board.run(seconds=0.011)
    return board


@pytest.mark.parametrize("periods", [3, 2.4, 0.3, 0])
@pytest.mark.parametrize(
    ("part", "pin", "frequency"), [("LP3936", "u.RGB_EN", 1e6), ("TPS65191", "u.CPV1", 150e3)]
)
def test_a_dimming_ramp_at_the_highest_frequency_is_no_breach(load, part, pin, frequency, periods):
    board = load(part)
    for tenths in *range(11), *range(10, -1, -1), 10, 0, 5:
        board.pwm(pin, frequency, tenths / 10)
        board.run(seconds=periods / frequency)
    assert board.warnings == []


def test_driving_a_clock_high_twice_is_one_edge(load):
    board = load("TPS65191")
    for _ in range(2):
        board.drive("u.CPV1", 1)
        board.run(seconds=1e-6)
    assert board.warnings == []


@pytest.mark.parametrize(
    ("after_us", "frequency", "duty", "edges_us"),
    [
        (10, 1e5, 0.2, [0, 5, 10, 12, 20, 22]),
        (10, 1e5, 0, [0, 5]),
        (5, 1e5, 0.8, [0, 8, 10, 18, 20]),
        (3, 1e5, 0.8, [0, 8, 10, 18, 20]),
        (3, 1e5, 0.2, [0, 3, 10, 12, 20, 22]),
        (3, 1e5, 1, [0]),
        (7, 1e5, 0.8, [0, 5, 10, 18, 20]),
        (7, 1e5, 1, [0, 5, 10]),
        (7, 1, 0.5, [0, 5, 10]),
        (7, 125e3, 0.5, [0, 5, 8, 12, 16, 20, 24]),
    ],
)
def test_a_new_setting_finishes_the_period_under_way(lights, after_us, frequency, duty, edges_us):
    port = lights.port()
    start = port.time_ns
    with port.changes("u.ROUT") as changes:
        lights.pwm("u.RGB_EN", 1e5, 0.5)
        lights.run(seconds=after_us * 1e-6)
        lights.pwm("u.RGB_EN", frequency, duty)
        lights.run(seconds=(25 - after_us) * 1e-6)
    assert [time - start for time, _ in changes] == [1000 * time for time in edges_us]


def test_a_sample_on_the_boundary_sees_the_edge(lights):
    lights.pwm("u.RGB_EN", 1e5, 0.5)
    for level in 0, 1, 0:
        lights.run(seconds=5e-6)
        assert lights.level("u.RGB_EN") == level


@pytest.mark.parametrize("duty", [0.01, 0.05, 0.5, 0.97])
def test_rgb_en_keeps_its_duty_at_1_mhz(lights, duty):
    lights.pwm("u.RGB_EN", 1e6, duty)
    red = lights.measure("u.ROUT", seconds=50e-6)
    assert (red.period, red.duty) == approx((1e-6, duty))
    assert lights.warnings == lights.advice == []


@pytest.mark.parametrize(
    ("part", "pin", "least"),
    [("LM2791-L", "SD", 167), *(("TPS65191", pin, 250) for pin in ("EN", "STV", "CPV3"))],
)
def test_a_pulse_that_the_gateware_could_miss_earns_advice_once(load, part, pin, least):
    board = load(part)
    for width, count in (least, 0), (least - 1, 1):
        board.pwm(f"u.{pin}", 1000, 1 - width * 1e-6)
        board.run(seconds=0.003)
        board.run(seconds=1e-6)
        found = [advice.message for advice in board.advice if "gateware" in advice.message]
        assert len(found) == count
    assert found == [
        f"{pin} was low for {least - 1} ns; with its clock of 12 MHz the gateware is sure to "
        f"follow only pulses of {least} ns or more"
    ]
