"""The Verilog that we write does what that of Amaranth's own back end does, for all time."""

import pytest
from amaranth.back.verilog import convert_fragment

from lumatwin.parts import PARTS, find_part
from lumatwin_hdl.chips.base import Top
from lumatwin_hdl.verilog import convert, standalone
from signoff.prover import never_high

MITER = """\
setattr -mod -unset top
proc
flatten
miter -equiv -flatten ours theirs miter
hierarchy -top miter
"""


def both(part, clock):
    theirs, _ = convert_fragment(*standalone(Top(part.core(clock=clock))), name="theirs")
    return convert(Top(part.core(clock=clock)), "ours"), theirs


@pytest.mark.parametrize("clock", [12_000_000, 100_000_000])
@pytest.mark.parametrize("part", PARTS, ids=lambda part: part.module)
def test_the_two_are_equivalent(part, clock):
    assert never_high("\n".join(both(part, clock)), MITER) == {"trigger"}


def test_a_slip_in_ours_would_show():
    ours, theirs = both(find_part("LP3944"), 12_000_000)
    assert ours.count("step < level") == 2
    assert not never_high(ours.replace("step < level", "step <= level") + theirs, MITER, frames=4)
