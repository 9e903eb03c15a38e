"""What runs a board's chips. An engine plays steps, and tells what changed."""

from collections.abc import Collection, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import NamedTuple, Protocol

from lumatwin_model.bus.bursts import Burst
from lumatwin_model.bus.i2c import I2cTiming, Read, Write
from lumatwin_model.bus.wires import Change, Notice, Step
from lumatwin_model.mismatch import Mismatch
from lumatwin_model.part import Chip
from lumatwin_model.time import Time

from ..errors import unknown
from .edges import Edges
from .waveform import WaveformChange

SIMULATORS = ("icarus", "verilator")
ENGINES = ("model", "native", *SIMULATORS)


class Outcome(NamedTuple):
    samples: list[int]
    #: Of the bus lines, the inputs and DO, in order of time.
    changes: list[Change]
    #: Of the other outputs, in order of time for each chip.
    waveforms: list[WaveformChange]
    warnings: list[Notice]
    mismatch: Mismatch | None = None
    #: Of a burst or a whole transfer: changes of the bus lines that come after those in
    #: `changes`, and the level that SDA is left at.
    edges: Edges | None = None
    sda: int = 1


class Transfer(NamedTuple):
    duration: Time
    #: How many of the messages were, in every byte.
    acknowledged: int
    data: list[bytes]
    outcome: Outcome


class Engine(Protocol):
    #: The most time to ask for at once, which bounds the edges that it holds in memory.
    longest_batch: Time

    def play(self, steps: Sequence[Step]) -> Outcome:
        """Take the steps. What changes at the very end may be told with the next ones."""

    def play_whole(self, burst: Burst, *, record: bool) -> Outcome | None:
        """Do in one go what its steps would, or return None to be given those.

        Unless it is to `record`, the outcome may lack changes and edges.
        """

    def transfer(
        self, messages: Sequence[Write | Read], timing: I2cTiming, *, lines: bool
    ) -> Transfer | None:
        """Do in one go what the controller's steps would, or return None to be given those.

        Each message has 1 to 255 bytes, or for a write none. With `lines`, the outcome must have
        the edges of SCL and SDA.
        """

    def next_change(self, outputs: Collection[str], within: Time) -> Time:
        """How long these nets of the chips are sure to stay as they are, if no input changes.

        The answer is `within` at most. Asking changes nothing.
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
    if name == "native":
        from .native import run_natively

        return run_natively(chips)
    if name in SIMULATORS:
        from .cosim import cosimulate

        return cosimulate(name, chips, output)
    raise unknown("engine", name, ENGINES)
