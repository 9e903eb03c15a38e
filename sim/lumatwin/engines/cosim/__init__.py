"""The `icarus` and `verilator` engines: the gateware under cocotb, scored against the models.

The simulator is a child process that plays the steps it is sent (server.py). So the scenario runs
in the user's own process, where printing, tracebacks and debuggers work as usual.
"""

import multiprocessing
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

from lumatwin_model.bus.bursts import Burst
from lumatwin_model.bus.i2c import I2cTiming, Read, Write
from lumatwin_model.bus.wires import Step
from lumatwin_model.part import Chip, Part
from lumatwin_model.time import MS, Time

from ...errors import ToolError
from ...files import make_folder
from ...toolchain import LOG, Simulation, find_simulator
from .. import Outcome

SOCKET_VARIABLE = "LUMATWIN_SOCKET"


class LookAhead(NamedTuple):
    outputs: tuple[str, ...]
    within: Time


class CosimEngine:
    longest_batch = 20 * MS

    def __init__(self, name: str, connection: Connection, log: Path) -> None:
        self._name = name
        self._connection = connection
        self._log = log
        self._compared = 0, 0
        self.healthy = True

    def play(self, steps: Sequence[Step]) -> Outcome:
        reply: tuple[Outcome, tuple[int, int]] = self._ask(steps)
        outcome, self._compared = reply
        return outcome

    def next_change(self, outputs: Collection[str], within: Time) -> Time:
        return int(self._ask(LookAhead(tuple(outputs), within)))

    def _ask(self, request: Sequence[Step] | LookAhead) -> Any:
        try:
            self._connection.send(request)
            return self._connection.recv()
        except (EOFError, OSError):
            self.healthy = False
            raise ToolError(f"{self._name} stopped unexpectedly; see {self._log}") from None

    def play_whole(self, burst: Burst, *, record: bool) -> None:
        """The scoreboard needs every edge anyway."""

    def transfer(self, messages: Sequence[Write | Read], timing: I2cTiming, *, lines: bool) -> None:
        """As `play_whole`."""

    def verdict(self) -> str:
        edges, bits = self._compared
        return (
            f"on {self._name}; {edges} output edges and {bits} bus bits match the reference model"
        )


@contextmanager
def cosimulate(
    name: str,
    chips: Sequence[Chip],
    output: Path | None,
    *,
    top: Callable[[Part, int], str] | None = None,
) -> Iterator[CosimEngine]:
    """With `top`, the designs that it makes run on free clocks in place of the skipping cores."""
    simulation = Simulation.build(find_simulator(name), chips, top=top)
    if output:
        make_folder(output)
    scratch = Path(tempfile.mkdtemp(prefix="lumatwin-"))
    log = (output or scratch) / LOG

    ours, theirs = multiprocessing.Pipe()
    with theirs:
        process = simulation.start(
            f"{__package__}.server",
            scratch,
            log=log,
            variables={SOCKET_VARIABLE: str(theirs.fileno())},
            plusargs=["+top"] * bool(top),
            pass_fds=[theirs.fileno()],
        )
    engine = CosimEngine(name, ours, log)
    try:
        yield engine
    finally:
        ours.close()  # The server takes that as the end.
        with suppress(subprocess.TimeoutExpired):
            process.wait(timeout=2)
        process.kill()
        process.wait()
        if engine.healthy or output:
            shutil.rmtree(scratch)
