"""Reads the tables in this folder."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from lumatwin_model.part import Part
from lumatwin_model.time import MS, Time

#: In place of a signal's name, for checks that count the edges of `clk`.
CYCLES = "cycles"
#: The longest simulated time of a quick test.
QUICK = 25 * MS


class Basis(NamedTuple):
    """What a check rests on: a place in the datasheet, or one of our assumptions."""

    datasheet: bool
    text: str


@dataclass(frozen=True, kw_only=True)
class Test:
    #: About how much time it simulates.
    ms: float
    #: Where the datasheet states what it checks.
    datasheet: str = ""
    #: What it checks beyond the datasheet.
    assumes: str = ""
    #: Signals with no pin, or `CYCLES`. A clone gets the test without the checks that need them.
    without: Sequence[str] = ()
    #: The same, if nothing of the test is left without them.
    needs: Sequence[str] = ()

    @property
    def duration(self) -> Time:
        return round(self.ms * MS)


@dataclass(frozen=True, kw_only=True)
class Suite:
    #: Where the datasheet says how the pins are driven, and which level an output settles at.
    pins: str
    levels: str
    #: What we assume about the instants at which outputs change.
    edges: str
    #: How late an output may be where the datasheet is the only judge.
    patience_ns: int
    #: Where the datasheet says when SDA may change, and the least and most time after SCL falls.
    sda: str = ""
    sda_ns: Sequence[int] = ()
    #: The bits of each register whose value in a read the datasheet states, and what we assume
    #: of the others.
    stated_bits: Mapping[str, int] = field(default_factory=dict)
    other_bits: str = ""
    tests: Mapping[str, Test]


@cache
def _read(family: str) -> Suite:
    table = tomllib.loads(files(__package__).joinpath(f"{family}.toml").read_text(encoding="utf-8"))
    table["tests"] = {name: Test(**row) for name, row in table["tests"].items()}
    return Suite(**table)


def suite_of(part: Part) -> Suite:
    return _read(part.family)


def out_of_reach(part: Part, names: Sequence[str]) -> str:
    """Why a clone is spared the checks that need these."""
    inputs = [name for name in names if name in {port.name for port in part.pinout.inputs}]
    outputs = [name for name in names if name not in (*inputs, CYCLES)]
    reasons = [
        f"no pin {verb} {', '.join(signals)}"
        for verb, signals in (("drives", inputs), ("shows", outputs))
        if signals
    ]
    return "; ".join(reasons + ["counts of clock cycles are our own design's"] * (CYCLES in names))
