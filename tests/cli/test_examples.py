from pathlib import Path

import pytest

EXAMPLES = sorted(Path(__file__).parents[2].glob("examples/*/scenario.py"))


@pytest.mark.parametrize("engine", ["model", "verilator"])
@pytest.mark.parametrize("scenario", EXAMPLES, ids=lambda path: path.parent.name)
def test_example(lumatwin, scenario, engine):
    result = lumatwin("run", scenario.with_name("board.toml"), scenario, "--engine", engine)
    assert result.returncode == 0, result.stderr
    assert result.stdout.splitlines()[-1].startswith("PASS")
