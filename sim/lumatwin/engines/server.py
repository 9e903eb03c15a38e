"""The cocotb entry point of the co-simulation engines: it plays the steps that cosim.py sends."""

import os
from multiprocessing.connection import Connection
from typing import Any

import cocotb

from lumatwin_tb.rig import Rig, load_chips
from lumatwin_tb.scoreboard import Mismatch
from lumatwin_tb.wires import Change

from . import Outcome
from .cosim import SOCKET_VARIABLE


@cocotb.test()
async def serve(dut: Any) -> None:
    changes: list[Change] = []
    rig = Rig(dut, load_chips(), changes.extend)

    with Connection(int(os.environ[SOCKET_VARIABLE])) as board:
        while True:
            try:
                steps = board.recv()
            except EOFError:
                return
            try:
                outcome = Outcome(await rig.play(steps), changes, rig.take_warnings())
            except Mismatch as mismatch:
                outcome = Outcome([], changes, rig.take_warnings(), mismatch)
            board.send((outcome, rig.compared))
            changes.clear()
