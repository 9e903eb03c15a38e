"""`attach` under the real simulators, and the example's controller with faults planted in it."""

import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from cocotb_tools.runner import get_runner

from lumatwin import Board, InputError
from lumatwin.cocotb import attach
from lumatwin.toolchain import Simulation, find_simulator

HERE = Path(__file__).parent
# As cocotb's own flow has it.
ALL_PUBLIC = '`verilator_config\npublic_flat_rw -module "*" -var "*"\nlint_off\n`verilog\n'


@pytest.mark.parametrize("engine", ["model", "native"])
@pytest.mark.parametrize("simulator", ["icarus", "verilator", "ghdl"])
def test_the_bench_passes(root, tmp_path, monkeypatch, simulator, engine):
    example, log = root / "examples/rtl", tmp_path / "log"
    monkeypatch.syspath_prepend(example)
    monkeypatch.syspath_prepend(HERE)
    monkeypatch.delenv("PYTEST_CURRENT_TEST")  # Or the runner reads the results for us.
    if simulator == "ghdl":
        runner = get_runner("ghdl")
        sources = [example / "controller.vhd", HERE / "harness.vhd"]
        runner.build(sources=sources, hdl_toplevel="harness", build_dir=tmp_path)
        options = {"results_xml": "cocotb.xml", "extra_env": {"ENGINE": engine}, "log_file": log}
        runner.test("attach_bench", "harness", build_dir=tmp_path, **options)
    else:
        verilog = (example / "controller.v").read_text() + (HERE / "harness.v").read_text()
        built = Simulation.of(
            find_simulator(simulator), ALL_PUBLIC * (simulator == "verilator") + verilog
        )
        built.start("attach_bench", tmp_path, log=log, variables={"ENGINE": engine}).wait()

    cases = ElementTree.parse(tmp_path / "cocotb.xml").findall(".//testcase")
    failed = [c.get("name") for c in cases if {"failure", "error", "skipped"} & {v.tag for v in c}]
    assert not failed, log.read_text()
    assert len(cases) >= 20


@pytest.mark.parametrize(
    ("source", "right", "wrong", "finding"),
    [
        ("controller.v", "HOLD = QUARTER", "HOLD = 4", "the START hold time is 400 ns"),
        ("controller.v", "ANSWER = 1'b1", "ANSWER = 1'b0", "missing NACK"),
        ("controller.vhd", "positive := QUARTER", "positive := 4", "the START hold time is 400 ns"),
        ("controller.vhd", "std_logic := '1'", "std_logic := '0'", "missing NACK"),
    ],
)
def test_a_planted_fault_is_named(root, tmp_path, monkeypatch, source, right, wrong, finding):
    shutil.copytree(root / "examples/rtl", tmp_path, dirs_exist_ok=True)
    text = (tmp_path / source).read_text()
    assert text.count(right) == 1
    (tmp_path / source).write_text(text.replace(right, wrong))
    monkeypatch.delenv("PYTEST_CURRENT_TEST")
    run = subprocess.run([sys.executable, "run.py", source], cwd=tmp_path, capture_output=True)
    assert run.returncode == 1
    assert finding in run.stdout.decode().partition("BoardWarning: ")[2]
    report = (tmp_path / "build/lumatwin/report.html").read_text()
    assert finding in report.partition('id="verdict"')[2].partition("</p>")[0]


def test_outside_a_simulation_it_says_so(board_file):
    with Board.load(board_file) as board, pytest.raises(InputError, match="inside a cocotb test"):
        attach(board)
