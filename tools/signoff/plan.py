"""The test plan: each testable statement of a datasheet, and the tests that check it."""

import ast
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from lumatwin.errors import InputError
from lumatwin.verify import bench_tests
from lumatwin_model.part import Part


@dataclass(frozen=True, kw_only=True)
class Entry:
    #: A section, table or figure of the datasheet.
    place: str
    claim: str
    #: `bench::name` for the chip's cocotb bench, or `analog/test_lp3944.py::test_name`.
    tests: Sequence[str] = ()
    out_of_scope: str = ""


def read_plan(tests: Path, part: Part) -> list[Entry]:
    """The plan under the folder `tests`. An entry that is short of evidence is an error."""
    path = tests / "plan" / f"{part.family}.toml"
    entries, faults = [], []
    for number, table in enumerate(tomllib.loads(path.read_text(encoding="utf-8"))["entry"], 1):
        try:
            entries.append(entry := Entry(**table))
            found = [f"no test {name}" for name in entry.tests if not _exists(name, tests, part)]
            if bool(entry.tests) == bool(entry.out_of_scope.strip()):
                found.append("it needs either `tests` or `out_of_scope`")
        except TypeError as error:
            found = [str(error)]
        faults += [f"{path}, entry {number} ({table.get('place')}): {fault}" for fault in found]
    if faults:
        raise InputError("\n".join(faults))
    return entries


def _exists(name: str, tests: Path, part: Part) -> bool:
    file, _, test = name.partition("::")
    return test in (bench_tests(part) if file == "bench" else _pytest_functions(tests / file))


@cache
def _pytest_functions(path: Path) -> set[str]:
    """Parsed and not imported, since some test modules need extras."""
    if not path.is_file() or not path.name.startswith("test_"):
        return set()
    body = ast.parse(path.read_text(encoding="utf-8")).body
    return {n.name for n in body if isinstance(n, ast.FunctionDef) and n.name.startswith("test_")}
