"""Every example passes on the models and on the gateware, and the two print the same figures."""

import re
from pathlib import Path

import pytest
from pytest import approx

EXAMPLES = sorted(Path(__file__).parents[2].glob("examples/*/scenario.py"))
NUMBER = r"(?<![\w.])-?\d+(?:\.\d+)?"


@pytest.mark.parametrize("scenario", EXAMPLES, ids=lambda path: path.parent.name)
def test_example(lumatwin, scenario):
    outputs = []
    # The others would take minutes on Icarus.
    for engine in "model", "native", "verilator", *["icarus"] * (scenario.parent.name == "bitbang"):
        result = lumatwin("run", scenario.with_name("board.toml"), scenario, "--engine", engine)
        assert result.returncode == 0, result.stderr
        output, _, verdict = result.stdout.rpartition("PASS")
        assert verdict
        outputs.append(output)

    model, gateware, *others = outputs
    assert set(others) == {gateware}
    assert re.findall("[A-Za-z]+", model) == re.findall("[A-Za-z]+", gateware)
    for ours, theirs in zip(re.findall(NUMBER, model), re.findall(NUMBER, gateware), strict=True):
        last_digit = 10 ** -len(ours.partition(".")[2]) if "." in ours else 0
        assert float(theirs) == approx(float(ours), rel=0.005, abs=2.01 * last_digit)
