"""The LP3936's reference model, against the datasheet's numbers and docs/chips/lp3936.md."""

import pickle

import pytest

from lumatwin_model.reference.lp3936 import LP3936
from lumatwin_model.reference.trace import trace
from lumatwin_model.reference.waves import Steady
from lumatwin_model.time import MS


class Chip(LP3936):
    """The model, with what a test needs at hand."""

    def put(self, address, byte):
        self.set_pointer(address)
        self.write(byte)

    def get(self, address):
        self.set_pointer(address)
        byte = self.read()
        self.finish_read()
        return byte

    def wait(self, duration):
        self.advance(self.now + duration)

    def copy(self):
        return pickle.loads(pickle.dumps(self))

    def high(self):
        """The switches that are closed."""
        return {name for name, wave in self.outputs().items() if wave == Steady(1)} - {"awake"}

    def changes(self, name, duration):
        values = {name: self.outputs()[name].at(self.now)}
        return [(time, value) for time, _, value in trace(self, values, self.now + duration)]


@pytest.fixture(scope="session")
def powered():
    def powered(registers=None):
        chip = Chip()
        chip.drive("supply_ok", 1)
        for address, byte in (registers or {}).items():
            chip.put(address, byte)
        return chip

    return powered


@pytest.fixture(scope="session")
def started(powered):
    def started(registers):
        """A chip whose start-up ends now, with no boost. The engine's time 0 is one tick away."""
        chip = powered({0x0B: 0x40} | registers)  # NSTBY
        chip.advance(10 * MS)
        return chip

    return started
