"""A small hunt for mutants, and that its three verdicts mean what they say."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from lumatwin.parts import find_part
from lumatwin.verify import bench_tests
from signoff import mutation
from signoff.mutants import is_equivalent, plant

# Its lower bit never rises, and the prover has to find that out.
LATCH = """\
module latch(input clk, input set, output out);
  reg [1:0] state = 0;
  always @(posedge clk) state <= {set, state[0] & set};
  assign out = state[1] | state[0];
endmodule
"""


def hunt(folder):
    with ThreadPoolExecutor(2) as pool:
        return mutation.Hunt(find_part("TPS65191"), folder, count=8, seed=1).run(pool)


def test_the_regression_catches_mutants_that_one_test_alone_misses(monkeypatch, tmp_path):
    fates = hunt(tmp_path)
    assert len({str(fate.mutant) for fate in fates}) == 8
    assert all(
        fate.caught_by in bench_tests(find_part("TPS65191")) or fate.equivalent for fate in fates
    )

    monkeypatch.setattr(mutation, "bench_tests", lambda _: ["voff_discharge_works_in_lockout"])
    assert any(not fate.caught_by and not fate.equivalent for fate in hunt(tmp_path))


@pytest.mark.parametrize(
    ("mutant", "equivalent"),
    [("const0 at Q[0]", True), ("const1 at Q[0]", False), ("inv at CLK[0]", False)],
)
def test_only_a_harmless_mutant_is_proved_equivalent(mutant, equivalent):
    mutants, _ = plant(LATCH, "latch", count=1000, seed=1)
    [found] = (each for each in mutants if str(each) == f"{mutant} of state$dff")
    assert is_equivalent(found, LATCH, "latch") == equivalent
