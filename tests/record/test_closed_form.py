"""Steady PWM is measured and recorded by whole periods. It must come out as its edges do."""

import random

import pytest
from vcdvcd import VCDVCD

from lumatwin import Board
from lumatwin.board.runtime import Runtime
from lumatwin.boardfile import load_board_file
from lumatwin.findings import Findings
from lumatwin.record import spool, tap, vcd

BOARD = """
    [chips.indicator]
    part = "LP3944"

    [chips.backlight]
    part = "LM27965"
"""
PINS = "indicator.LED0", "indicator.LED1", "backlight.D1A", "backlight.D1B"


def play(board, seed, *, longest):
    """Random PWM, with time passing in steps of `longest` ns at most. Returns the measurements."""
    generator, bus, port = random.Random(seed), board.smbus(), board.port()
    bus.write_byte_data(0x36, 0x10, 0x1F)
    bus.write_byte_data(0x60, 0x06, 0x0E)
    results = []
    for _ in range(3):
        bus.write_i2c_block_data(0x60, 0x12, [0, generator.randrange(256), 1, 100])
        for register in 0xA0, 0xB0:
            bus.write_byte_data(0x36, register, generator.randrange(16))
        board.drive("indicator.LED2", generator.randrange(2))
        watches = [board.watch(pin) for pin in PINS]
        whole, rest = divmod(generator.randrange(10**6, 3 * 10**7), longest)
        for delay in [longest] * whole + [rest]:
            port.wait(delay)
        for watch in watches:
            watch.__exit__()
            found = watch.result()
            results += [found.period or 0, found.duty, found.mean_current, found.peak_current]
    return results


def traces(path):
    waves = VCDVCD(str(path))
    return {name: dict(waves[name].tv) for name in waves.signals if "temperature" not in name}


def test_whole_periods_give_the_measurements_and_waves_of_their_edges(
    write, tmp_path, seed, monkeypatch
):
    monkeypatch.setattr(vcd, "_MOST_PERIODS", 37)
    results = []
    for name, longest in ("whole", 10**9), ("edges", 90_000):
        with Board.load(write("board.toml", BOARD), output=tmp_path / name) as board:
            results.append(play(board, seed, longest=longest))
    assert results[0] == pytest.approx(results[1], rel=1e-9)
    assert any(results[0][::4])
    whole, edges = (traces(tmp_path / name / "waves.vcd") for name in ("whole", "edges"))
    assert len(whole["board.backlight.D1A"]) > 100
    assert whole == edges


@pytest.mark.parametrize("engine", ["model", "native"])
def test_files_made_after_a_failure_are_those_made_along_the_way(
    write, tmp_path, seed, engine, monkeypatch
):
    monkeypatch.setattr(tap, "_MOST_NOTES", 10)
    monkeypatch.setattr(spool, "_KEPT_IN_MEMORY", 2)
    file = load_board_file(write("board.toml", BOARD))
    for name, late in ("along", False), ("after", True):
        options = {"findings": Findings(), "waves": True, "only_if_failed": late}
        board = Board(Runtime(file, engine, tmp_path / name, **options))
        play(board, seed, longest=10**9)
        assert (tmp_path / name).exists() != late
        board.__exit__(None, AssertionError("too dark"), None)
    for name in "report.html", "waves.vcd":
        assert (tmp_path / "after" / name).read_text() == (tmp_path / "along" / name).read_text()
