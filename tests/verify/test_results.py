"""Nothing but one test that ran and passed counts as a pass."""

import pytest

from lumatwin.verify import read_failure


@pytest.mark.parametrize(
    ("xml", "status", "failure"),
    [
        ("<r><testcase/></r>", 0, None),
        ("<r></r>", 0, "cocotb ran 0 tests where it should have run one"),
        ("<r><testcase><skipped/></testcase></r>", 0, "skipped"),
        ("<r><testcase><failure message='why'/></testcase></r>", 0, "why"),
        ("<r><testcase/></r>", -11, "the simulator ended with exit status -11"),
        ("<r><testc", 1, "the simulator left no results (exit status 1)"),
    ],
)
def test_verdict(write, xml, status, failure):
    assert read_failure(write("cocotb.xml", xml), status) == failure
