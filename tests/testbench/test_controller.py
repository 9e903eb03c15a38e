"""The controller's waveform, measured, has the times that it was asked for."""

from itertools import pairwise

import pytest

from lumatwin_model.time import NS
from lumatwin_tb.i2c import AddressNack, I2cController, I2cTiming, Write
from lumatwin_tb.wires import run_now


class EmptyBus:
    def __init__(self):
        self.now = 0
        self.levels = {"SCL": 1, "SDA": 1}
        self.edges = {"SCL": [], "SDA": []}

    async def play(self, steps):
        samples = []
        for delay, net, value in steps:
            self.now += delay
            if value is None:
                samples.append(self.levels[net])
            elif value != self.levels[net]:
                self.levels[net] = value
                self.edges[net].append(self.now // NS)
        return samples


@pytest.mark.parametrize("hold", [-200, 0, 450])
def test_every_time_is_settable(hold):
    times = {"low": 1310, "high": 620, "data_hold": hold, "data_setup": 130}
    times |= {"start_setup": 640, "start_hold": 650, "stop_setup": 660, "bus_free": 1370}
    bus = EmptyBus()
    controller = I2cController(bus, I2cTiming(**{name: ns * NS for name, ns in times.items()}))
    for step in controller.start(), controller.bits([1, 1]), controller.start(), controller.stop():
        run_now(step)

    scl, sda = bus.edges["SCL"], bus.edges["SDA"]
    assert sda[0] == 1370
    assert scl[0] - sda[0] == 650
    assert [b - a for a, b in pairwise(scl)] == [1310, 620, 1310, 620, 1310, 640 + 650, 1310]
    assert scl[1] - sda[1] == 130
    assert sda[2] - scl[2] == hold
    assert sda[-1] - scl[-1] == 660


def test_a_nack_raises_and_leaves_the_bus_free():
    bus = EmptyBus()
    with pytest.raises(AddressNack, match="0x60"):
        run_now(I2cController(bus).transfer(Write(0x60, b"\x02")))
    assert bus.levels == {"SCL": 1, "SDA": 1}
    assert bus.edges["SDA"][-1] > bus.edges["SCL"][-1]
