"""A short soak of each bus chip, and planted faults that it must find."""

import pickle
import re
from dataclasses import asdict, replace

import pytest

from lumatwin.parts import PARTS, find_part
from lumatwin_model.reference.lm27965 import LM27965
from lumatwin_model.reference.lp3936 import LP3936
from lumatwin_model.reference.lp3944 import LP3944
from lumatwin_model.reference.waves import Pulses
from lumatwin_model.time import NS
from signoff.soak import Difference, Tally, soak

#: Enough for a phase of each kind.
TRANSFERS = 3000


@pytest.mark.parametrize("part", [p for p in PARTS if p.pinout.i2c], ids=lambda part: part.name)
def test_the_gateware_and_the_model_agree(part, seed):
    counts = asdict(soak(part, seed=seed, transfers=TRANSFERS))

    assert counts["transfers"] == TRANSFERS
    never = [name for name, count in counts.items() if not count]
    assert never == ([] if part.pinout.microwire else ["microwire_frames"])


def test_a_seed_repeats_and_tallies_add_up(seed):
    first, again, other = (
        soak(find_part("LP3944"), seed=seed + n, transfers=200) for n in (0, 0, 1)
    )
    assert first == again != other

    total = sum(pickle.loads(pickle.dumps([first, other])), Tally())
    assert (total.transfers, total.edges) == (400, first.edges + other.edges)


def test_a_part_with_no_bus_is_refused():
    with pytest.raises(ValueError, match="the LM2791-L has no bus"):
        soak(find_part("LM2791"), seed=1, transfers=1)


class DimmerOneStepLong(LP3944):
    def outputs(self):
        waves = dict(super().outputs())
        if isinstance(wave := waves["led_oe[5]"], Pulses):
            waves["led_oe[5]"] = replace(wave, width=wave.width + wave.period // 256)
        return waves


class LevelsSwapped(LM27965):
    def outputs(self):
        waves = super().outputs()
        return {**waves, "level_a": waves["level_b"], "level_b": waves["level_a"]}


class UnusedBitReadsZero(LM27965):
    def read(self):
        return super().read() & 0x7F


class WrongAddress(LM27965):
    ADDRESS = 0x37


class MicrowireBitInverted(LP3936):
    def microwire_read(self):
        return super().microwire_read() ^ 1


@pytest.mark.parametrize(
    ("name", "reference", "message"),
    [
        ("LP3944", DimmerOneStepLong, r"LP3944.LED5 \(led_oe\[5\]\): expected"),
        ("LM27965", LevelsSwapped, r"LM27965.level_[ab]: expected"),
        ("LM27965", UnusedBitReadsZero, r"SDA: expected (0, seen 1|\d acknowledged.*\] read)"),
        ("LM27965", WrongAddress, r"SDA: expected 0 acknowledged .*, seen 1 acknowledged"),
        ("LP3936", MicrowireBitInverted, r"LP3936.do_o: expected [01], seen [01]"),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_it_finds_a_fault_in_the_model(name, reference, message, seed):
    with pytest.raises(Difference) as raised:
        soak(replace(find_part(name), reference=reference), seed=seed, transfers=10 * TRANSFERS)
    assert re.match(
        rf"{name}, seed {seed}, transfer \d+: at [\d.]+ .?s, {message}", str(raised.value)
    )


def test_it_finds_an_edge_that_is_late(seed):
    with pytest.raises(Difference, match="expected a change to"):
        soak(replace(find_part("LM27965"), latency=300 * NS), seed=seed, transfers=TRANSFERS)
