"""Every entry of the test plan names tests that exist, or says why it needs none."""

from pathlib import Path

import pytest

from lumatwin.errors import InputError
from lumatwin.parts import PARTS
from signoff.plan import read_plan

TESTS = Path(__file__).parent.parent
ENTRY = 'datasheet = "SNVS256"\n[[entry]]\nplace = "Table 9"\nclaim = "01 is on"\n'


@pytest.mark.parametrize("part", PARTS, ids=lambda part: part.module)
def test_the_plan_is_whole(part):
    assert any(entry.tests for entry in read_plan(TESTS, part))


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("", "either `tests` or `out_of_scope`"),
        ("tests = []", "either `tests` or `out_of_scope`"),
        ('out_of_scope = " "', "either `tests` or `out_of_scope`"),
        ('tests = ["bench::slowest_period_is_1_6_s"]\nout_of_scope = "no"', "either `tests` or"),
        ('tests = ["bench::gone"]', "no test bench::gone"),
        ('tests = ["test_x.py::test_gone"]', "no test test_x.py::test_gone"),
        ('tests = ["test_x.py::helper"]', "no test test_x.py::helper"),
        ('tests = ["test_y.py::test_here"]', "no test test_y.py::test_here"),
        ('test = ["test_x.py::test_here"]', "unexpected keyword argument 'test'"),
    ],
)
def test_an_entry_without_evidence_is_refused(write, tmp_path, rest, message):
    write("test_x.py", "def helper(): ...\ndef test_here(): ...")
    write("plan/lp3944.toml", f'{ENTRY}tests = ["test_x.py::test_here"]')
    assert len(read_plan(tmp_path, PARTS[0])) == 1

    write("plan/lp3944.toml", ENTRY + rest)
    with pytest.raises(InputError, match=rf"lp3944.toml, entry 1 \(Table 9\): .*{message}"):
        read_plan(tmp_path, PARTS[0])
