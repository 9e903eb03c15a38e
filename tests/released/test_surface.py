"""A program written against any release finds all that it uses."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from .surface import losses, section

RELEASED = {
    path.parent.name: json.loads(path.read_bytes())
    for path in sorted(Path(__file__).parent.glob("*/surface.json"))
}
# The first release is named, so that a record gone missing is no pass.
SECTIONS = sorted(set(RELEASED["e24e1a4"]).union(*RELEASED.values()))


@pytest.mark.parametrize("name", SECTIONS)
def test_nothing_that_was_released_is_lost(name, tmp_path):
    now = section(name, tmp_path)
    lost = [
        loss
        for release, surface in RELEASED.items()
        for loss in losses(surface.get(name, now), now, (release, name))
    ]
    assert not lost, "\n".join(lost)


def test_the_plugin_obeys_its_released_settings(tmp_path):
    """The record has only what pytest's help says of them."""
    (tmp_path / "pytest.ini").write_text("[pytest]\nlumatwin_board = default.toml\n")
    (tmp_path / "default.toml").write_text('chips.keypad.part = "LM2791-L"')
    (tmp_path / "marked.toml").write_text('chips.indicator.part = "LP3944"')
    (tmp_path / "test_user.py").write_text(
        """
import pytest

def test_unmarked(board, lumatwin_engine):
    assert (lumatwin_engine, board.power("keypad", 0.01).chip) == ("model", "keypad")

@pytest.mark.board("marked.toml", strict=True, waves=False)
def test_strict(board):
    board.smbus().write_byte_data(0x60, 0x00, 0)
"""
    )
    options = *["--lumatwin-engine", "model"] * 2, "--lumatwin-output", "kept", "--strict-markers"
    result = subprocess.run(
        [sys.executable, "-m", "pytest", *options], cwd=tmp_path, capture_output=True, text=True
    )
    assert "2 failed, 2 passed" in result.stdout
    assert "BoardWarning" in result.stdout
    kept = [path.name for path in tmp_path.glob("kept/*/*")]
    assert (kept.count("report.html"), kept.count("waves.vcd")) == (2, 0)
