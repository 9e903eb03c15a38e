"""One test of one part on one simulator, and what came of it."""

import shlex
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from lumatwin_model.part import DEFAULT_CLOCK, Part
from lumatwin_tb.conformance.suite import Basis, Test, out_of_reach, suite_of

from ..errors import ToolError
from ..toolchain import LOG, Design

DEFAULT_SEED = 1
_NOTHING_ELSE_CHECKED = "our assumptions, which are all that this test checks"


@dataclass(frozen=True, kw_only=True)
class Case:
    part: Part
    simulator: str
    test: str
    seed: int = DEFAULT_SEED
    clock: int = DEFAULT_CLOCK
    #: On the synthesized iCE40 netlist.
    netlist: bool = False
    #: A user's clone, in place of our gateware.
    dut: Design | None = None

    @property
    def suite(self) -> str:
        kind = ".dut" if self.dut else ".netlist" * self.netlist
        return f"{self.part.name.lower()}.{self.simulator}{kind}"

    @property
    def row(self) -> Test:
        """The test's row in the part's conformance table."""
        return suite_of(self.part).tests[self.test]

    @property
    def checks_left_out(self) -> str:
        """Why some of the test's checks do not run, if any do not."""
        return out_of_reach(self.part, self.row.without) if self.dut else ""

    @property
    def command(self) -> str:
        """What repeats this case with waves."""
        words = ["lumatwin", "verify", self.part.name.lower(), "--sim", self.simulator]
        if self.dut:
            # A leading dash would read as an option.
            files = (f"./{file}" if str(file)[0] == "-" else str(file) for file in self.dut.files)
            words += ["--dut", *files, "--top", self.dut.top]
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
    #: For a clone, what the check that failed rests on.
    basis: Basis | None = None
    #: The simulator stopped making progress, and was ended.
    hung: bool = False

    @property
    def verdict(self) -> str:
        """Whether a clone's failure breaks the datasheet, or only what we assume."""
        if self.basis is None:
            return ""
        if self.basis.datasheet:
            return f"breaks the datasheet: {self.basis.text}"
        part = self.case.part
        pages = [f"docs/chips/{part.family}.md", *["docs/i2c.md"] * bool(part.pinout.i2c)]
        # Only a test that can run without the assumptions shows that the datasheet is kept.
        broken = "only our assumptions" if self.case.row.datasheet else _NOTHING_ELSE_CHECKED
        return f"breaks {broken}: {self.basis.text} (see {' and '.join(pages)})"

    def explain(self) -> str:
        lines = self.failure, self.verdict, f"log: {self.folder / LOG}"
        return "\n  ".join([*filter(None, lines), f"repeat with waves: {self.case.command}"])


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
