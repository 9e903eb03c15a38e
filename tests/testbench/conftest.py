import pytest

from lumatwin_model.bus.wires import SCL, SDA


class FakeWires:
    """An I2C bus with nothing on it, which notes every change that the controller makes."""

    def __init__(self):
        self.now = 0
        self.levels = {SCL: 1, SDA: 1}
        self.changes = []
        #: Whether the ninth bit of every byte reads as low.
        self.acknowledges = False

    async def play(self, steps):
        samples = []
        for delay, net, value in steps:
            self.now += delay
            if value is None:
                samples.append(self.levels[net])
            elif value != self.levels[net]:
                self.levels[net] = value
                self.changes.append((self.now, net, value))
        return [*samples[:8], 0] if self.acknowledges and len(samples) == 9 else samples

    def edges(self, net):
        return [time for time, changed, _ in self.changes if changed == net]


@pytest.fixture
def wires():
    return FakeWires()
