"""The cocotb entry point of the co-simulation engines: it plays the steps that the board sends."""

import os
from collections.abc import Sequence
from multiprocessing.connection import Connection
from typing import Any

import cocotb

from lumatwin_model.bus.wires import Change
from lumatwin_model.mismatch import Mismatch
from lumatwin_model.part import Chip
from lumatwin_tb.environment import Environment, load_chips

from .. import Outcome
from ..waveform import Packing, Waveform, WaveformChange
from . import SOCKET_VARIABLE, LookAhead


class _Sorter:
    """Turns the changes of each chip's outputs into waveforms, and keeps the others as they are."""

    def __init__(self, chips: Sequence[Chip]) -> None:
        self._packings = {chip.name: Packing(chip) for chip in chips}
        self._states = {name: packing.initial for name, packing in self._packings.items()}
        self.changes: list[Change] = []
        self.waveforms: list[WaveformChange] = []

    def take(self, changes: list[Change]) -> None:
        self.changes, states = [], {}
        for change in changes:
            chip, _, signal = change.net.rpartition(".")
            if chip and signal in (packing := self._packings[chip]).fields:
                self._states[chip] = packing.with_value(self._states[chip], signal, change.value)
                states[change.time, chip] = self._states[chip]
            else:
                self.changes.append(change)
        self.waveforms = [
            WaveformChange(time, chip, Waveform(state)) for (time, chip), state in states.items()
        ]


@cocotb.test()
async def serve(dut: Any) -> None:
    sorter = _Sorter(chips := load_chips())
    env = Environment(dut, chips, sorter.take)

    with Connection(int(os.environ[SOCKET_VARIABLE])) as board:
        while True:
            try:
                request = board.recv()
            except EOFError:
                return
            if isinstance(request, LookAhead):
                await _look_ahead(env, request, board)
                continue
            try:
                samples, mismatch = await env.play(request), None
            except Mismatch as error:
                samples, mismatch = [], error
            outcome = Outcome(
                samples, sorter.changes, sorter.waveforms, env.take_warnings(), mismatch
            )
            board.send((outcome, env.compared))


async def _look_ahead(env: Environment, request: LookAhead, board: Connection) -> None:
    """A simulator cannot go back in time, so a copy of its process runs ahead and answers."""
    if child := os.fork():
        if os.waitpid(child, 0)[1]:
            raise RuntimeError("the copy that looked ahead has failed")
        return
    status = 1
    try:
        board.send(await env.run_to_change(request.outputs, request.within))
        status = 0
    finally:
        os._exit(status)
