"""Tests that pass, with the `board` fixture or with a board that writes no files."""

import json
import sys
import tempfile
import time
from pathlib import Path

import pytest

TESTS = """
import pytest
from lumatwin import Board

pytestmark = pytest.mark.board("board.toml")

@pytest.fixture
def bare(request, lumatwin_engine):
    with Board.load(request.path.with_name("board.toml"), lumatwin_engine) as board:
        yield board

@pytest.mark.parametrize("n", range(100))
def test_a_fade_and_a_blink(FIXTURE, n):
    bus = FIXTURE.smbus()
    bus.write_i2c_block_data(0x60, 0x12, [15, 0, 0, 0, 0xAA, 0xAA])
    for level in range(1, 65):
        bus.write_byte_data(0x60, 0x03, level)
    assert bus.read_byte_data(0x60, 0x03) == 64
    assert FIXTURE.measure("u.LED0", seconds=1).duty == pytest.approx(0.25, abs=0.01)
"""


class Stopwatch:
    seconds = 0

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self):
        began = time.perf_counter()
        try:
            return (yield)
        finally:
            self.seconds += time.perf_counter() - began


if __name__ == "__main__":
    engine, fixture = sys.argv[1:]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "board.toml").write_text('[chips.u]\npart = "LP3944"\n')
        Path(folder, "test_it.py").write_text(TESTS.replace("FIXTURE", fixture))
        options = ["-p", "no:terminal", "--rootdir", folder, "--lumatwin-engine", engine]
        if pytest.main([folder, *options], plugins=[stopwatch := Stopwatch()]):
            sys.exit("the tests failed")
    print(json.dumps({"seconds": stopwatch.seconds}))
