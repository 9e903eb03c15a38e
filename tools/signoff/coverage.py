"""Runs a chip's regression under Verilator, for functional and code coverage at once."""

import pickle
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

from lumatwin.toolchain import Simulation
from lumatwin.toolchain.verilator import Verilator
from lumatwin.verify import Case, bench_tests, run_on
from lumatwin_model.part import Chip, Part
from lumatwin_tb.coverage import HITS, Bin, Coverage
from lumatwin_tb.harness import harness_around, top_verilog

from .code_coverage import Point, read_points, unreachable


@dataclass(frozen=True)
class Covered:
    goals: set[Bin]
    hits: set[Bin]
    points: set[Point]
    #: The points that no test hit: those that provably none can, and the others.
    unreachable: set[Point]
    holes: set[Point]


def measure(part: Part, seeds: Iterable[int], output: Path, pool: Executor) -> Covered:
    """The random tests run with each seed, and the others with the first."""
    chip, (first, *others) = Chip(part.name, part), seeds
    top = top_verilog(part, chip.clock)
    harness = harness_around(chip, top)
    simulation = Simulation.of(Verilator(coverage=True), harness, [chip])

    def run(case: Case) -> Path:
        result = run_on(
            simulation, case, output / case.suite / f"{case.test}-{case.seed}", f"+{HITS}"
        )
        if result.failure:
            raise AssertionError(result.explain())
        return result.folder

    cases = [
        Case(part=part, simulator="verilator", test=test, seed=seed)
        for test in bench_tests(part)
        for seed in (first, *others * ("random" in test))
    ]
    hits: set[Bin] = set()
    reached: dict[Point, bool] = {}
    lines = harness.splitlines()
    for folder in pool.map(run, cases):
        hits |= pickle.loads((folder / HITS).read_bytes())
        for point, hit in read_points(folder / "coverage.dat", lines, part.module):
            reached[point] = reached.get(point, False) or hit

    missed = {point for point, hit in reached.items() if not hit}
    proved = unreachable(missed, top, part.module)
    return Covered(Coverage(chip).goals, hits, set(reached), proved, missed - proved)
