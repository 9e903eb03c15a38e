"""Coverage is whole, as docs/verification.md says, and a hole would show."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from lumatwin.parts import CHIPS, find_part
from lumatwin.verify import bench_tests
from signoff import coverage, stages
from signoff.code_coverage import Point, unreachable

COUNTER = """\
module counter(clk, up, wraps);
  input clk;
  input up;
  output wraps;
  reg [2:0] count = 3'h0;
  wire [2:0] next;
  assign next = count[2] ? 3'h7 : (count + up) & 3'h3;
  assign wraps = count[1] ? up : 1'h0;
  always @(posedge clk) count <= next;
endmodule
"""


@pytest.mark.parametrize("part", CHIPS, ids=lambda part: part.family)
@pytest.mark.parametrize("stage", ["plan", "coverage"])
def test_the_table_is_true(stage, part, root, tmp_path):
    cells, faults = stages.STAGES[stage](
        part, stages.Options(tests=root / "tests", output=tmp_path)
    )
    assert faults == []
    page = (root / "docs/verification.md").read_text(encoding="utf-8")
    rows = {
        row: rest
        for _, row, *rest in (line.split("|") for line in page.splitlines() if "|" in line)
    }
    assert cells == {row: rows[f" {row} "][CHIPS.index(part)].strip() for row in cells}


def test_without_its_thermal_tests_a_chip_has_holes(monkeypatch, tmp_path):
    part = find_part("LM2791")
    kept = [test for test in bench_tests(part) if test.startswith("soft_start")]
    monkeypatch.setattr(coverage, "bench_tests", lambda _: kept)
    with ThreadPoolExecutor() as pool:
        found = coverage.measure(part, [1], tmp_path, pool)

    assert ("mode", "start-up", "standby") in found.hits
    assert ("mode", "on", "thermal") in found.goals - found.hits
    assert "lm2791_l_core_main_thermal: latched:0->1" in map(str, found.holes)
    assert not any("thermal" in point.module for point in found.unreachable)


def test_only_what_cannot_happen_is_proved_unreachable():
    def toggle(what):
        return Point("counter", "toggle", what, "reg [2:0] count = 3'h0;")

    def branch(what, wire):
        [source] = (line.strip() for line in COUNTER.splitlines() if f"assign {wire}" in line)
        return Point("counter", "line", what, source)

    never = {toggle("count[2]:0->1"), toggle("count[2]:1->0"), branch("cond_then", "next")}
    can = {toggle("count[1]:0->1"), toggle("count[1]:1->0"), branch("cond_else", "next")}
    assert unreachable({*never, *can, branch("cond_then", "wraps")}, COUNTER, "counter") == never


def test_a_waiver_needs_a_reason_and_a_hole(write, tmp_path):
    write(
        "signoff/waivers.toml",
        """\
        [[hole]]
        reason = "It is spare."
        lp3944 = ["waived", "gone"]
        lp3936 = ["of another chip"]
        [[hole]]
        reason = ""
        lp3944 = ["bare"]
        """,
    )
    options = stages.Options(tests=tmp_path, output=tmp_path)
    found = "waived", "bare", "of another chip"
    faults = stages.against_waivers(found, "hole", find_part("LP3944"), options)
    assert [fault.rpartition(": ")[2] for fault in faults] == ["bare", "of another chip", "gone"]
