"""Listing the tests, and the order in which they run."""

import threading
from pathlib import Path

import pytest

from lumatwin.commands import main
from lumatwin.parts import CHIPS, find_part
from lumatwin.toolchain import Design
from lumatwin.verify import Case, Result, bench_tests, regression
from lumatwin.verify.clone import build_clone, read_clone
from lumatwin_model.time import MS
from lumatwin_tb.conformance.suite import suite_of

LM2791 = find_part("LM2791-L")
PWM = "pwm_on_sd_dims_linearly_from_100_hz_to_1_khz"


@pytest.fixture
def example(root):
    return Design((root / "examples/clone/lm2791_clone.v",), "lm2791_clone")


@pytest.mark.parametrize("part", CHIPS, ids=lambda part: part.name)
def test_every_test_says_what_it_rests_on_or_what_it_needs(part):
    rows = suite_of(part).tests
    assert rows.keys() == bench_tests(part).keys()
    assert all(row.datasheet or row.assumes or row.needs for row in rows.values())


def test_list_names_each_test_and_runs_none(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", "")
    assert main(["verify", "lm2791", "--list"]) == 0

    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[1] for line in lines] == list(bench_tests(LM2791))
    assert f"lm2791-l  {PWM}  66 ms" in lines
    assert not list(tmp_path.iterdir())


def test_list_for_a_clone_has_the_grounds_and_the_reasons(example, capsys):
    dut = "--dut", str(example.files[0]), "--top", example.top
    assert main(["verify", "lm2791", *dut, "--list", "--quick"]) == 0

    listed = capsys.readouterr().out
    assert "  datasheet: Shutdown Mode\n  assumes: each start takes the whole 10 µs\n" in listed
    assert f"{PWM}  66 ms\n  left out: it simulates 66 ms, which is not quick\n" in listed
    assert "  left out: no pin drives too_hot, cooled, supply_ok\n" in listed


def test_a_clone_is_simulated_with_no_gateware_of_ours(example):
    case = Case(part=LM2791, simulator="icarus", test=PWM, dut=example)
    simulation = build_clone(case, read_clone(example, LM2791, "icarus"), waves=False)

    program = Path(simulation.command[-1]).read_text().splitlines()
    modules = {line.split('"')[3] for line in program if ".scope module" in line}
    assert modules == {"lm2791_clone", "lumatwin_harness", "lumatwin_harness_socket"}


def test_icarus_does_not_wait_for_verilators_build(monkeypatch, tmp_path):
    icarus_is_done = threading.Event()

    def build(part, simulator, *options):
        assert simulator == "icarus" or icarus_is_done.wait(20)

    monkeypatch.setattr(regression, "build_bench", build)
    monkeypatch.setattr(regression, "run_on", lambda _, case, folder: Result(case, folder, 0, None))
    cases = [
        Case(part=LM2791, simulator=simulator, test=test)
        for test in bench_tests(LM2791)
        for simulator in ("verilator", "icarus")
    ]
    order = []
    for result in regression.Regression(cases, tmp_path, waves=False).run():
        order.append(result.case.simulator)
        if len(order) == 7:
            icarus_is_done.set()
    assert order == ["icarus"] * 7 + ["verilator"] * 7


def test_the_estimate_follows_the_pace_so_far(example, monkeypatch, tmp_path):
    case = Case(part=LM2791, simulator="icarus", test=PWM, dut=example)

    def run(simulation, case, folder, watchdog):
        assert running.seconds_left() is None
        watchdog.reached, watchdog.seconds = 6 * MS, 3.0
        assert running.seconds_left() == pytest.approx(30)
        return Result(case, folder, 0, None)

    monkeypatch.setattr(regression, "run_clone", run)
    running = regression.Regression([case], tmp_path, waves=False)
    assert len(list(running.run())) == 1
    assert running.seconds_left() == 0
