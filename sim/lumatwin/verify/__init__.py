"""The cocotb regression. Each test gets a simulator of its own, and so repeats exactly alone."""

import re
import shlex
import shutil
import time
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from xml.etree import ElementTree

from lumatwin_model.part import DEFAULT_CLOCK, Chip, Part

from ..errors import ToolError
from ..export.fpga.ice40 import netlist_with_cells
from ..files import make_folder, replacing
from ..toolchain import LOG, Simulation, find_simulator
from ..toolchain.simulation import RESULTS

DEFAULT_SEED = 1


@dataclass(frozen=True, kw_only=True)
class Case:
    part: Part
    simulator: str
    test: str
    seed: int = DEFAULT_SEED
    clock: int = DEFAULT_CLOCK
    #: On the synthesized iCE40 netlist.
    netlist: bool = False

    @property
    def suite(self) -> str:
        return f"{self.part.name.lower()}.{self.simulator}{'.netlist' * self.netlist}"

    @property
    def command(self) -> str:
        """What repeats this case with waves."""
        words = ["lumatwin", "verify", self.part.name.lower(), "--sim", self.simulator]
        words += ["--seed", str(self.seed), "--test", self.test, "--waves"]
        if self.clock != DEFAULT_CLOCK:
            words += ["--clock", str(self.clock)]
        return shlex.join(words + ["--netlist"] * self.netlist)


@dataclass(frozen=True)
class Result:
    case: Case
    folder: Path
    seconds: float
    failure: str | None

    def explain(self) -> str:
        return (
            f"{self.failure}\n  log: {self.folder / LOG}\n  repeat with waves: {self.case.command}"
        )


def bench_tests(part: Part, *, netlist: bool = False) -> dict[str, list[str]]:
    """The names of the tests in the part's bench, with the plusargs that each needs.

    A netlist has no core to clock by itself, so it gets only the tests of the top.
    """
    members = vars(import_module(part.bench)).values()
    tests = {
        test.name: test.plusargs
        for test in members
        if hasattr(test, "plusargs") and ("+top" in test.plusargs or not netlist)
    }
    if not tests:
        raise ToolError(f"{part.bench} has no tests")
    return tests


@cache
def build_bench(part: Part, simulator: str, clock: int, netlist: bool, waves: bool) -> Simulation:
    from lumatwin_tb.harness import top_verilog  # Amaranth takes a while to import.

    def top(part: Part, clock: int) -> str:
        verilog = top_verilog(part, clock)
        return netlist_with_cells(verilog, part.module) if netlist else verilog

    chip = Chip(part.name, part, clock)
    return Simulation.build(find_simulator(simulator), [chip], top=top, waves=waves)


def run_case(case: Case, output: Path, *, waves: bool = False) -> Result:
    simulation = build_bench(case.part, case.simulator, case.clock, case.netlist, waves)
    return run_on(simulation, case, output / case.suite / case.test)


def run_on(simulation: Simulation, case: Case, folder: Path, *plusargs: str) -> Result:
    shutil.rmtree(folder, ignore_errors=True)  # An old result must never pass for a new one.
    started = time.monotonic()
    status = simulation.start(
        case.part.bench,
        make_folder(folder),
        log=folder / LOG,
        plusargs=[*bench_tests(case.part)[case.test], *plusargs],
        variables={
            "COCOTB_TEST_FILTER": rf"\.{re.escape(case.test)}$",
            "COCOTB_RANDOM_SEED": str(case.seed),
            "COCOTB_REWRITE_ASSERTION_FILES": "*/benches/*.py",
        },
    ).wait()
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


def write_junit(results: Iterable[Result], path: Path) -> None:
    root = ElementTree.Element("testsuites", name="lumatwin")
    suites: dict[str, list[Result]] = {}
    for result in results:
        suites.setdefault(result.case.suite, []).append(result)

    for name, members in suites.items():
        suite = ElementTree.SubElement(
            root,
            "testsuite",
            name=name,
            tests=str(len(members)),
            failures=str(sum(result.failure is not None for result in members)),
            errors="0",
            time=f"{sum(result.seconds for result in members):.3f}",
        )
        properties = ElementTree.SubElement(suite, "properties")
        ElementTree.SubElement(properties, "property", name="seed", value=str(members[0].case.seed))
        for result in members:
            case = ElementTree.SubElement(
                suite,
                "testcase",
                classname=name,
                name=result.case.test,
                time=f"{result.seconds:.3f}",
            )
            if result.failure:
                ElementTree.SubElement(
                    case, "failure", message=result.failure
                ).text = result.explain()

    ElementTree.indent(root)
    with replacing(path) as file:
        file.write(ElementTree.tostring(root, "unicode", xml_declaration=False) + "\n")
