"""Runs one test in a simulator of its own, so that it repeats exactly alone."""

import re
import shutil
import subprocess
import threading
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

from lumatwin_model.part import Chip, Part

from ..export.fpga.ice40 import netlist_with_cells
from ..files import make_folder
from ..toolchain import LOG, Simulation, find_simulator
from ..toolchain.simulation import RESULTS
from .cases import Case, Result, bench_tests

_amaranth = threading.Lock()  # It numbers its signals with a global counter.


@cache
def build_bench(part: Part, simulator: str, clock: int, netlist: bool, waves: bool) -> Simulation:
    def top(part: Part, clock: int) -> str:
        verilog = top_verilog(part, clock)
        return netlist_with_cells(verilog, part.module) if netlist else verilog

    chips = [Chip(part.name, part, clock)]
    with _amaranth:
        from lumatwin_tb.harness import harness, top_verilog  # Amaranth takes a while to import.

        verilog = harness(chips, top, netlists=netlist)
    return Simulation.of(find_simulator(simulator), verilog, chips, waves=waves)


def run_case(case: Case, output: Path, *, waves: bool = False) -> Result:
    simulation = build_bench(case.part, case.simulator, case.clock, case.netlist, waves)
    return run_on(simulation, case, output / case.suite / case.test)


def run_on(
    simulation: Simulation,
    case: Case,
    folder: Path,
    *plusargs: str,
    wait: Callable[[subprocess.Popen[bytes]], int] = subprocess.Popen.wait,
) -> Result:
    shutil.rmtree(folder, ignore_errors=True)  # An old result must never pass for a new one.
    started = time.monotonic()
    process = simulation.start(
        case.part.bench,
        make_folder(folder),
        log=folder / LOG,
        plusargs=[*bench_tests(case.part)[case.test], *plusargs],
        variables={
            "COCOTB_TEST_FILTER": rf"\.{re.escape(case.test)}$",
            "COCOTB_RANDOM_SEED": str(case.seed),
            "COCOTB_REWRITE_ASSERTION_FILES": "*/benches/*.py",
        },
    )
    status = wait(process)
    return Result(case, folder, time.monotonic() - started, read_failure(folder / RESULTS, status))


def read_failure(results: Path, status: int) -> str | None:
    """Why the one test in cocotb's results did not pass, or None if it did."""
    try:
        tests = ElementTree.parse(results).findall(".//testcase")
    except (OSError, ElementTree.ParseError):
        return f"the simulator left no results (exit status {status})"
    if len(tests) != 1:
        return f"cocotb ran {len(tests)} tests where it should have run one"
    for verdict in tests[0]:
        if verdict.tag in ("failure", "error", "skipped"):
            return verdict.get("message") or verdict.tag
    return f"the simulator ended with exit status {status}" if status else None
