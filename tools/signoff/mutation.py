"""Runs a chip's regression on each of its mutants, until a test fails."""

import json
import zlib
from collections import defaultdict
from concurrent.futures import Executor
from dataclasses import dataclass
from math import inf
from pathlib import Path

import lumatwin_tb
from lumatwin.errors import ToolError
from lumatwin.files import make_folder, replacing
from lumatwin.toolchain import Simulation
from lumatwin.toolchain.simulation import RESULTS
from lumatwin.toolchain.verilator import Verilator
from lumatwin.verify import Case, Result, bench_tests, run_on
from lumatwin_model.part import Chip, Part
from lumatwin_tb.harness import harness_around, top_verilog

from .mutants import SOUND, Mutant, is_equivalent, plant

#: Most mutants fail a test within this time, which is less than an attempt at a proof takes.
_SECONDS_BEFORE_PROOF = 5


def sample_seed(seed: int) -> int:
    """It changes with any file of the benches, so no test is ever written for its own sample."""
    folder = Path(lumatwin_tb.__file__).parent
    sources = b"".join(path.read_bytes() for path in sorted(folder.rglob("*.py")))
    return 1 + zlib.crc32(sources, seed) % 999_999


@dataclass(frozen=True)
class Fate:
    mutant: Mutant
    caught_by: str | None = None
    equivalent: bool = False


@dataclass
class _Record:
    tries: int = 0
    catches: int = 0
    seconds: float = 0

    def add(self, result: Result) -> None:
        self.tries += 1
        self.catches += result.failure is not None
        self.seconds += result.seconds


class Hunt:
    """The order of the tests depends on what they have caught so far. No mutant's fate does."""

    def __init__(self, part: Part, output: Path, *, count: int, seed: int) -> None:
        self._part, self._output = part, output
        chip = Chip(part.name, part)
        self._top = top_verilog(part, chip.clock)
        self.mutants, verilog = plant(self._top, part.module, count=count, seed=seed)
        self._simulation = Simulation.of(Verilator(), harness_around(chip, verilog), [chip])
        self._tests = list(bench_tests(part))
        #: What caught each mutant last time, to be tried first.
        self._memory = make_folder(output) / f"{part.module}.json"
        self._catchers = json.loads(self._memory.read_bytes()) if self._memory.exists() else {}
        #: By test and block; the block None is the whole chip.
        self._records: defaultdict[tuple[str, str | None], _Record] = defaultdict(_Record)

    def run(self, pool: Executor) -> list[Fate]:
        for result in pool.map(lambda test: self._run(test, SOUND), self._tests):
            if result.failure:
                raise AssertionError(f"with no fault planted: {result.explain()}")
            # Until it has a record, a test is taken to catch every other mutant.
            self._records[result.case.test, None] = _Record(2, 1, 2 * result.seconds)
        fates = list(pool.map(self._hunt, self.mutants))
        self._catchers |= {str(fate.mutant): fate.caught_by for fate in fates}
        with replacing(self._memory) as file:
            json.dump(self._catchers, file, indent=0)
        return fates

    def _hunt(self, mutant: Mutant) -> Fate:
        left = list(self._tests)
        if caught := self._try(mutant, left, _SECONDS_BEFORE_PROOF):
            return Fate(mutant, caught)
        if is_equivalent(mutant, self._top, self._part.module):
            return Fate(mutant, equivalent=True)
        return Fate(mutant, self._try(mutant, left, inf))

    def _try(self, mutant: Mutant, left: list[str], seconds: float) -> str | None:
        """Take tests out of `left` until one fails or the time is up."""
        while left and seconds > 0:
            left.remove(test := max(left, key=lambda test: self._promise(test, mutant)))
            result = self._run(test, mutant)
            seconds -= result.seconds
            for block in mutant.block, None:
                self._records[test, block].add(result)
            if result.failure:
                return test
        return None

    def _promise(self, test: str, mutant: Mutant) -> float:
        """Catches a second. The test's record on the whole chip counts as one try in the block."""
        if test == self._catchers.get(str(mutant)):
            return inf
        here, anywhere = self._records[test, mutant.block], self._records[test, None]
        catches = here.catches + anywhere.catches / anywhere.tries
        return catches / (here.seconds + anywhere.seconds / anywhere.tries)

    def _run(self, test: str, mutant: Mutant) -> Result:
        case = Case(part=self._part, simulator="verilator", test=test)
        folder = self._output / case.suite / (str(mutant.number) if mutant.number else test)
        result = run_on(self._simulation, case, folder, mutant.plusarg)
        if not (folder / RESULTS).exists():
            raise ToolError(f"{mutant}: {result.explain()}")  # A crash catches nothing.
        return result
