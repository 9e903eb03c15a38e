"""Each stage of the sign-off, for one chip: its cells in the table, and what is amiss."""

import os
import tomllib
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from lumatwin.parts import PARTS, find_part
from lumatwin.verify import DEFAULT_SEED
from lumatwin_model.part import Part

from .coverage import measure
from .mutation import Hunt, sample_seed
from .plan import read_plan
from .proofs import proofs_of, prove
from .soak import Difference, Tally, soak

COVERAGE_SEEDS = 2
MUTANTS = 200
MUTATION_TARGET = 0.98
TRANSFERS, TRANSFERS_A_SEED = 1_000_000, 50_000


@dataclass(frozen=True, kw_only=True)
class Options:
    #: The folder that holds the plan and the waivers.
    tests: Path
    output: Path
    seed: int = DEFAULT_SEED
    transfers: int = TRANSFERS


class Findings(NamedTuple):
    #: By row.
    cells: dict[str, str]
    faults: list[str]


def plan(part: Part, options: Options) -> Findings:
    entries = read_plan(options.tests, part)
    tested = sum(bool(entry.tests) for entry in entries)
    return Findings({"Plan: tested + out of scope": f"{tested} + {len(entries) - tested}"}, [])


def coverage(part: Part, options: Options) -> Findings:
    seeds = range(options.seed, options.seed + COVERAGE_SEEDS)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        found = measure(part, seeds, options.output / "coverage", pool)
    cells = {"Functional bins hit": f"{len(found.hits)} of {len(found.goals)}"}
    for kind in "line", "toggle":
        points, unreachable, holes = (
            sum(point.kind == kind for point in group)
            for group in (found.points, found.unreachable, found.holes)
        )
        row = f"{kind.title()} points: hit + unreachable + waived"
        cells[row] = f"{points - unreachable - holes} + {unreachable} + {holes}"
    faults = sorted(f"no test reaches {goal}" for goal in found.goals - found.hits)
    return Findings(cells, faults + against_waivers(found.holes, "hole", part, options))


def proofs(part: Part, options: Options) -> Findings:
    """Of the part's variants too."""
    jobs = [
        (each, proof) for each in PARTS if each.family == part.family for proof in proofs_of(each)
    ]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        failures = list(pool.map(lambda job: prove(*job), jobs))
    faults = [
        f"{each.name}, {proof.name}: {failure}"
        for (each, proof), failure in zip(jobs, failures, strict=True)
        if failure
    ]
    return Findings(
        {"Proofs, with their covers": f"{len(jobs) - len(faults)} of {len(jobs)}"}, faults
    )


def mutation(part: Part, options: Options) -> Findings:
    sample = sample_seed(options.seed)
    hunt = Hunt(part, options.output / "mutation", count=MUTANTS, seed=sample)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        fates = hunt.run(pool)
    caught = sum(fate.caught_by is not None for fate in fates)
    survivors = [fate.mutant for fate in fates if not fate.caught_by and not fate.equivalent]
    score = caught / (caught + len(survivors))
    cells = {
        "Mutants: the sample": str(sample),
        "Mutants: caught + equivalent + listed": (
            f"{caught} + {len(fates) - caught - len(survivors)} + {len(survivors)}"
        ),
        "Caught, of those not proved equivalent": f"{100 * score:.1f} %",
    }
    faults = against_waivers(survivors, "survivor", part, options)
    if score < MUTATION_TARGET:
        faults.append(f"the tests catch less than {100 * MUTATION_TARGET:g} % of the mutants")
    return Findings(cells, faults)


def soaking(part: Part, options: Options) -> Findings:
    if not part.pinout.i2c:
        return Findings({}, [])
    shares = [
        min(left, TRANSFERS_A_SEED) for left in range(options.transfers, 0, -TRANSFERS_A_SEED)
    ]
    total, faults = Tally(), []
    with ProcessPoolExecutor() as pool:
        for run in [
            pool.submit(_soak, part.name, seed, share)
            for seed, share in enumerate(shares, options.seed)
        ]:
            try:
                total += run.result()
            except Difference as difference:
                faults.append(str(difference))
    cells = {
        "Soak: transfers with no difference": total.transfers,
        "… step by step": total.stepped,
        "… aborts": total.aborts,
        "… spikes": total.spikes,
        "… resets": total.resets,
        "… output edges compared": total.edges,
    }
    return Findings({row: f"{count:,}" for row, count in cells.items()}, faults)


def _soak(part: str, seed: int, transfers: int) -> Tally:
    return soak(find_part(part), seed=seed, transfers=transfers)


def against_waivers(found: Iterable[object], kind: str, part: Part, options: Options) -> list[str]:
    """What has no reason in waivers.toml, and, at the seed that it is for, what is stale there."""
    path = options.tests / "signoff" / "waivers.toml"
    waived = {
        item
        for waiver in tomllib.loads(path.read_text(encoding="utf-8")).get(kind, ())
        if waiver["reason"].strip()
        for item in waiver.get(part.family, ())
    }
    items = set(map(str, found))
    stale = waived - items if options.seed == DEFAULT_SEED else ()
    return [
        *(
            f"a {kind} has no test and no reason in {path}: {item}"
            for item in sorted(items - waived)
        ),
        *(f"no longer a {kind}, so take it out of {path}: {item}" for item in sorted(stale)),
    ]


STAGES: dict[str, Callable[[Part, Options], Findings]] = {
    "plan": plan,
    "coverage": coverage,
    "proofs": proofs,
    "mutation": mutation,
    "soak": soaking,
}
