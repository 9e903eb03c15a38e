"""The proofs hold, and each kind of them can fail."""

import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from vcdvcd import VCDVCD

from lumatwin.errors import ToolError
from lumatwin.parts import CHIPS, find_part
from lumatwin_tb.formal.design import design_of
from signoff import proofs
from signoff.proofs import proofs_of, prove

LM2791 = find_part("LM2791")

PROVE = """\
import sys
from lumatwin.parts import find_part
from signoff.proofs import proofs_of, prove

part = find_part(sys.argv[1])
[proof] = (proof for proof in proofs_of(part) if proof.name == sys.argv[2])
print(prove(part, proof))
"""


def named(part, name):
    [proof] = (proof for proof in proofs_of(part) if proof.name == name)
    return proof


@pytest.fixture
def failure_with(plant, root):
    """Returns what a proof says of a copy of the gateware that has one edit."""

    def failure_with(part, proof, *edit):
        variables = {**os.environ, "PYTHONPATH": f"{plant(*edit)}:{root}/tools"}
        command = [sys.executable, "-c", PROVE, part, proof]
        return subprocess.check_output(command, env=variables, text=True).strip()

    return failure_with


@pytest.mark.parametrize(
    ("part", "proof"),
    [(part, proof) for part in CHIPS for proof in proofs_of(part) if not proof.slow],
    ids=lambda each: each.name,
)
def test_it_holds_for_all_time(part, proof):
    assert prove(part, proof) is None


FAULTS = {
    "a spike on SDA gets through": (
        ("LM27965", "i2c_lines", "blocks/filters.py", "eq(votes[-1])", "eq(samples[1])"),
        "a counterexample breaks (strobes_keep_their_order|no_strobe_is_lost)",
    ),
    "an address bit is ignored": (
        (
            *("LP3944", "i2c_addressed", "blocks/i2c.py"),
            *("shifter[1:] == self.address", "shifter[2:] == self.address[1:]"),
        ),
        "a counterexample breaks pulls_only_in_its_turn",
    ),
    "the last bit of a read is held": (
        (
            *("LP3944", "i2c_lets_go", "blocks/i2c.py"),
            *("self.sda_oe.eq(0), state.eq(_State.FETCH)", "state.eq(_State.FETCH)"),
        ),
        "breaks at_most_nine_clocks",
    ),
    "the pointer byte is stored": (
        ("LP3944", "i2c_registers", "blocks/i2c_port.py", " & ~target.first", ""),
        r"breaks \w+_changes_only_by_a_write",
    ),
    "a write rolls over to 0": (
        ("LP3944", "i2c_registers", "chips/lp3944.py", "after_write=0x02", "after_write=0x00"),
        "breaks pointer",
    ),
    "a frame of 15 clocks counts": (
        ("LP3936", "microwire_frames", "blocks/microwire.py", "clocks == 15", "clocks == 14"),
        "breaks stores_its_byte_there",
    ),
    "it shares while it drives": (
        ("TPS65191", "switches", "chips/tps65191.py", "Mux(stv, 0, ~cpv)", "Mux(stv, cpv, ~cpv)"),
        r"a counterexample breaks ckvb?\d_(high|low)_or_share",
    ),
    "the pump's phases touch": (
        ("LM2791", "pump", "blocks/pump.py", "self.run & ~turn.o", "self.run"),
        "breaks a_cycle_lies_between",
    ),
    "two colours have one phase": (
        ("LP3936", "rgb_phases", "chips/lp3936/rgb.py", "init=0b100", "init=0b101"),
        "breaks one_colour_at_a_time",
    ),
    "start-up is a tick short": (
        ("LM27965", "dark", "chips/lm27965.py", "self.tick_rate) + 1)", "self.tick_rate))"),
        "breaks dark_in_start_up",
    ),
    "it never lights": (
        ("LM2791", "dark", "chips/lm2791.py", "on.eq(start_up.done)", "on.eq(0)"),
        "the cover lit is not reached",
    ),
    "too few cycles after an input": (
        ("LM27965", "rest", "chips/lm27965.py", "latency + 3", "latency - 4"),
        "breaks nothing_moves",
    ),
    "too few cycles after a tick": (
        ("LP3944", "rest", "chips/base.py", "ClassVar[int] = 2", "ClassVar[int] = 1"),
        "breaks nothing_moves",
    ),
}


@pytest.mark.parametrize(("fault", "message"), FAULTS.values(), ids=FAULTS)
def test_a_planted_fault_is_found(failure_with, fault, message):
    failure = failure_with(*fault)
    assert re.search(message, failure)
    assert Path(failure.partition("; see ")[2]).stat().st_size


def test_a_counterexample_comes_with_waves_and_stays_a_failure():
    def never_cools(watch):
        watch.check("never_cools", ~watch.past(watch["too_hot"]) | ~watch["cooled"])

    proof = replace(named(LM2791, "dark"), properties=never_cools, induction=3)
    verdict = prove(LM2791, proof)
    message, _, trace = verdict.partition("; see ")

    assert message == "a counterexample breaks never_cools in step 1"
    assert VCDVCD(trace)["monitor.too_hot"][0] == "1"
    assert prove(LM2791, proof) == verdict


def test_assumptions_that_shut_the_traffic_out_fail_the_cover():
    dark = named(LM2791, "dark")

    def unpowered(watch):
        dark.properties(watch)
        watch.assume("no_supply", ~watch["supply_ok"])

    assert "is not reached" in prove(LM2791, replace(dark, properties=unpowered))


def test_running_out_of_time_is_a_failure_that_is_not_kept(monkeypatch, tmp_path):
    monkeypatch.setenv("LUMATWIN_CACHE", str(tmp_path))
    monkeypatch.setattr(proofs, "_SECONDS", 1)
    too_shallow = replace(named(LM2791, "rest"), induction=3)

    assert "neither proved nor refuted" in prove(LM2791, too_shallow)
    assert not list(tmp_path.glob("*/verdict.txt"))


def test_a_missing_tool_names_its_package(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ToolError, match="apt-get install berkeley-abc"):
        prove(LM2791, named(LM2791, "dark"))


@pytest.mark.parametrize("part", CHIPS, ids=lambda part: part.name)
def test_the_proof_of_rest_sees_every_flip_flop(part):
    design = design_of(part, False)
    assert len(set(design.flip_flops)) == len(re.findall(r"^ +initial ", design.verilog, re.M)) > 0
