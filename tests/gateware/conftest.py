from xml.etree import ElementTree

import pytest


@pytest.fixture
def clone(root, write):
    """Writes the example clone of the LM2791 with some edits, and returns its arguments."""

    def clone(*edits):
        source = (root / "examples/clone/lm2791_clone.v").read_text()
        for right, wrong in edits:
            assert source.count(right) == 1
            source = source.replace(right, wrong)
        return "lm2791-l", "--dut", write("my clone.v", source).name, "--top", "lm2791_clone"

    return clone


@pytest.fixture
def junit(tmp_path):
    """Finds elements in what the last `verify` wrote."""
    return lambda path: ElementTree.parse(tmp_path / "build/verify/results.xml").findall(path)
