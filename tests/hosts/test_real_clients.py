"""`board.smbus()` and `board.spi()` against the real smbus2 and py-spidev under `exec`."""

import json
import subprocess
import sys

import pytest

from lumatwin import Board, BoardWarning
from lumatwin_model.drivers import LM27965, LP3936, LP3944

from . import client_calls as calls

on_both = pytest.mark.parametrize("engine", ["model", "native"])


@pytest.fixture
def path(write):
    return write("board.toml", calls.BOARD)


def ours(board, row):
    return calls.run(row, board.smbus, lambda: board.spi("lights"))


def real(path, rows, engine="model"):
    (table := path.with_name("rows.json")).write_text(json.dumps(rows))
    with Board.load(path, engine) as board, table.open() as stdin:
        command = [sys.executable, calls.__file__]
        done = board.exec(command, stdin=stdin, stdout=subprocess.PIPE, timeout=200)
    assert done.returncode == 0
    return dict(zip(rows, json.loads(done.stdout), strict=True))


@on_both
@pytest.mark.parametrize(
    "rows", [calls.SAME, pytest.param(calls.LONG, marks=pytest.mark.slow)], ids=["short", "long"]
)
def test_results_errors_arguments_and_registers_are_the_same(path, engine, rows):
    expected = real(path, rows, engine)
    with Board.load(path, engine) as board:
        found = {row: ours(board, row) for row in rows}
    differences = {row: (found[row], expected[row]) for row in rows if found[row] != expected[row]}
    assert not differences, "\n".join(f"{row}: {pair}" for row, pair in differences.items())
    assert not board.advice
    assert len({str(outcome["registers"]) for outcome in found.values()}) > len(rows) / 4


def test_what_only_ours_accepts_earns_advice_once_that_names_the_real_error(path):
    for row, expected in real(path, calls.LENIENT).items():
        with Board.load(path) as board:
            for _ in range(2):
                assert "error" not in ours(board, row), row
        assert "error" in expected, row
        assert len(board.advice) == 1, row
        raises = board.advice[0].message.partition("the real one raises ")[2]
        assert raises.startswith((expected["error"], "an error")), row


def test_what_the_chip_cannot_take_is_refused(path):
    for row, expected in real(path, calls.REFUSED + calls.STRICTER).items():
        with Board.load(path) as board:
            assert ours(board, row)["error"] == "InputError", row
        assert expected.get("error") == ("OSError" if row in calls.REFUSED else None), row


def test_a_pedantic_board_raises_the_advice_and_a_strict_one_does_not(path):
    with Board.load(path, strict=True) as board:
        board.spi("lights").max_speed_hz = 1e6
    with Board.load(path, pedantic=True) as board, pytest.raises(BoardWarning, match="float"):
        board.spi("lights").max_speed_hz = 1e6


def test_our_drivers_earn_no_advice(write):
    path = write("board.toml", calls.BOARD + '[chips.backlight]\n    part = "LM27965-M"')
    with Board.load(path, pedantic=True) as board:
        assert LP3944(board.smbus()).level(0) == 1
        assert LM27965(board.smbus(), 0x38).brightness("A", 1) == 1
        lights = LP3936(board.spi("lights"))
        lights.wake()
        lights.start_light_sensor()
        board.run(0.4)
        over_spi = lights.light_sensor()
        board.spi("lights").close()
        board.drive("lights.MW_SEL", 0)
        assert LP3936(board.smbus()).light_sensor() == over_spi
