"""What runs a board's chips. Every engine does one thing: play steps, and tell what changed."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import NamedTuple, Protocol

from lumatwin_tb.part import Chip
from lumatwin_tb.scoreboard import Mismatch
from lumatwin_tb.wires import Change, Notice, Step

from ..errors import unknown
from ..outputs import Span

SIMULATORS = ("icarus", "verilator")
ENGINES = ("model", *SIMULATORS)


class Outcome(NamedTuple):
    samples: list[int]
    #: Of the bus lines, the inputs and DO, in order of time.
    changes: list[Change]
    #: Of the other outputs, in order of time for each chip.
    spans: list[Span]
    warnings: list[Notice]
    mismatch: Mismatch | None = None


class Engine(Protocol):
    #: Whether its cost is independent of the number of edges that the chips make by themselves.
    closed_form: bool

    def play(self, steps: Sequence[Step]) -> Outcome:
        """Take the steps. What changes at the very end may be told with the next ones."""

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
