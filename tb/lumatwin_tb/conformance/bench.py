"""A bench whose chip is a clone."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import cocotb
from cocotb.triggers import Timer

from lumatwin_model.time import US

from ..bench import Bench
from .clone import Clone, port_of
from .reports import write_finding, write_progress
from .scoreboard import Breach, CloneScoreboard
from .suite import suite_of

_HEARTBEAT = 100 * US


class CloneBench(Bench):
    is_clone = True

    def __init__(self, dut: Any, clone: Clone, test: str) -> None:
        super().__init__(dut, clone, CloneScoreboard)
        self.assumes = not clone.datasheet_only
        self._follows = clone.follows
        self._without = suite_of(clone.part).tests[test].without
        cocotb.start_soon(self._show_progress())

    def has(self, name: str) -> bool:
        name, pinout = port_of(name), self.chip.pinout
        if any(port.name == name for port in (*pinout.inputs, *pinout.outputs)):
            return True
        if name not in self._without:  # Nothing is left out unless the user is told.
            raise LookupError(f"the conformance table does not say that this test needs {name}")
        return False

    async def expect(self, **expected: int) -> None:
        """An output that several pins share is expected of each."""
        shown = {port: value for port, value in expected.items() if self.has(port)}
        shared = {name: shown[port] for name, port in self._follows.items() if port in shown}
        await super().expect(**shown | shared)

    async def finish(self) -> None:
        await super().finish()
        if not any(self.env.compared):
            raise AssertionError("no pin did anything that could be checked")

    @contextmanager
    def reporting(self) -> Iterator[None]:
        try:
            yield
        except AssertionError as error:
            write_finding(error.basis if isinstance(error, Breach) else None)
            raise

    async def _show_progress(self) -> None:
        heartbeat, due = Timer(_HEARTBEAT, "fs"), 0.0
        while True:
            if time.monotonic() >= due:
                write_progress(self.env.now)
                due = time.monotonic() + 0.1
            await heartbeat
