"""What runs a board's chips. Every engine does one thing: play steps, and tell what changed."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import NamedTuple, Protocol

from lumatwin_tb.part import Chip
from lumatwin_tb.scoreboard import Mismatch
from lumatwin_tb.wires import Change, Notice, Step

from ..errors import unknown

SIMULATORS = ("icarus", "verilator")
ENGINES = ("model", *SIMULATORS)


class Outcome(NamedTuple):
    samples: list[int]
    changes: list[Change]
    warnings: list[Notice]
    mismatch: Mismatch | None = None


class Engine(Protocol):
    def play(self, steps: Sequence[Step], watched: frozenset[str]) -> Outcome:
        """Take the steps. The changes are in order of time, and cover at least the `watched` nets.

        A net that changed while it was not watched gets a change at the start.
        """

    def verdict(self) -> str:
        """What has been checked so far, for the summary of a run."""


def open_engine(
    name: str, chips: Sequence[Chip], output: Path | None
) -> AbstractContextManager[Engine]:
    # Imported here, so that the models start without Amaranth and cocotb.
    if name == "model":
        from .model import ModelEngine

        return nullcontext(ModelEngine(chips))
    if name in SIMULATORS:
        from .cosim import cosimulate

        return cosimulate(name, chips, output)
    raise unknown("engine", name, ENGINES)
