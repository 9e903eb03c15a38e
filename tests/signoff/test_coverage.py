"""Coverage is whole, as docs/verification.md says, and a hole would show."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from lumatwin.parts import CHIPS, find_part
from lumatwin.verify import bench_tests
from signoff import coverage, stages
from signoff.code_coverage import Point, read_points, unreachable

COUNTER = """\
module counter(clk, up, wraps);
  input clk;
  input up;
  output reg wraps;
  (* ASYNC_REG = "TRUE" *) reg [2:0] count;
  wire [2:0] next;

  assign next = count[2] ? 3'd7 :
      (count == 3'd5) ? 3'd0 :
      (count + up) & 3'd3;

  initial count = 3'd0;

  always @(posedge clk) begin
    count <= next;
    if ((count > 3'd3) & up) wraps <= 1'b0;
    else if (~count[2]) wraps <= count[1] ? up : 1'b0;
  end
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
    def point(what, code):
        [source] = (line.strip() for line in COUNTER.splitlines() if code in line)
        return Point("counter", "toggle" if ":" in what else "line", what, source)

    never = {
        *(point(f"count[2]:{edge}", "reg [2:0]") for edge in ("0->1", "1->0")),
        *(point("cond_then", code) for code in ("assign next", "3'd5")),
        point("elsif", "> 3'd3"),
        point("else", "else if"),
    }
    can = {
        *(point(f"count[1]:{edge}", "reg [2:0]") for edge in ("0->1", "1->0")),
        *(point("cond_else", code) for code in ("assign next", "3'd5", "else if")),
        point("wraps:0->1", "output reg"),
        point("if", "else if"),
        point("cond_then", "else if"),
    }
    assert unreachable(never | can, COUNTER, "counter") == never


def test_a_branch_that_is_hit_does_not_hide_one_that_looks_the_same(write):
    lines = ["module top(a);", "  if (a) begin", "  if (a) begin"]
    point = "C '\x01l\x02{}\x01n\x023\x01t\x02branch\x01page\x02v_branch/top\x01o\x02if' {}\n"
    file = write("coverage.dat", point.format(2, 0) + point.format(3, 7))
    assert [*dict(read_points(file, lines, "top")).values()] == [False, True]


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
