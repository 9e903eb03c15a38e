"""Runs a chip's regression on each of its mutants, until a test fails."""

from collections import Counter
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

from lumatwin_tb.harness import harness_around, top_verilog
from lumatwin_tb.part import Chip, Part

from ..errors import ToolError
from ..regression import Case, Result, bench_tests, run_on
from ..toolchain import Simulation
from ..toolchain.simulation import RESULTS
from ..toolchain.verilator import Verilator
from .mutants import SOUND, Mutant, is_equivalent, plant

#: Most mutants fail one of the first few tests, which is quicker than an attempt at a proof.
_TESTS_BEFORE_PROOF = 4


@dataclass(frozen=True)
class Fate:
    mutant: Mutant
    caught_by: str | None = None
    equivalent: bool = False


class Hunt:
    """The order of the tests depends on what they have caught so far. No mutant's fate does."""

    def __init__(self, part: Part, output: Path, *, count: int, seed: int) -> None:
        self._part, self._output = part, output
        chip = Chip(part.name, part)
        self._top = top_verilog(part, chip.clock)
        self.mutants, verilog = plant(self._top, part.module, count=count, seed=seed)
        self._simulation = Simulation.of(Verilator(), harness_around(chip, verilog), [chip])
        self._seconds: dict[str, float] = {}
        #: By test and block; the block None is the whole chip.
        self._tries: Counter[tuple[str, str | None]] = Counter()
        self._catches: Counter[tuple[str, str | None]] = Counter()

    def run(self, pool: Executor) -> list[Fate]:
        for result in pool.map(lambda test: self._run(test, SOUND), bench_tests(self._part)):
            if result.failure:
                raise AssertionError(f"with no fault planted: {result.explain()}")
            self._seconds[result.case.test] = result.seconds
        return list(pool.map(self._hunt, self.mutants))

    def _hunt(self, mutant: Mutant) -> Fate:
        left = list(self._seconds)
        for tried in range(len(left)):
            if tried == _TESTS_BEFORE_PROOF and is_equivalent(mutant, self._top, self._part.module):
                return Fate(mutant, equivalent=True)
            left.remove(test := max(left, key=lambda test: self._promise(test, mutant.block)))
            caught = self._run(test, mutant).failure is not None
            for key in (test, mutant.block), (test, None):
                self._tries[key] += 1
                self._catches[key] += caught
            if caught:
                return Fate(mutant, caught_by=test)
        return Fate(mutant)

    def _promise(self, test: str, block: str) -> float:
        """Catches a second. The test's record on the whole chip counts as one try in the block."""
        overall = (self._catches[test, None] + 1) / (self._tries[test, None] + 2)
        chance = (self._catches[test, block] + overall) / (self._tries[test, block] + 1)
        return chance / self._seconds[test]

    def _run(self, test: str, mutant: Mutant) -> Result:
        case = Case(part=self._part, simulator="verilator", test=test)
        folder = self._output / case.suite / (str(mutant.number) if mutant.number else test)
        result = run_on(self._simulation, case, folder, mutant.plusarg)
        if not (folder / RESULTS).exists():
            raise ToolError(f"{mutant}: {result.explain()}")  # A crash catches nothing.
        return result
