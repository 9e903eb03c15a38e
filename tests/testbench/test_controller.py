"""The controller's waveform, measured, has the times that it was asked for."""

from itertools import pairwise

import pytest

from lumatwin_model.bus.i2c import AddressNack, I2cController, I2cTiming, Write
from lumatwin_model.bus.wires import run_now
from lumatwin_model.time import NS


@pytest.mark.parametrize("hold", [-200, 0, 450])
def test_every_time_is_settable(wires, hold):
    times = {"low": 1310, "high": 620, "data_hold": hold, "data_setup": 130}
    times |= {"start_setup": 640, "start_hold": 650, "stop_setup": 660, "bus_free": 1370}
    controller = I2cController(wires, I2cTiming(**{name: ns * NS for name, ns in times.items()}))
    for step in controller.start(), controller.bits([1, 1]), controller.start(), controller.stop():
        run_now(step)

    scl, sda = ([time // NS for time in wires.edges(net)] for net in ("SCL", "SDA"))
    assert sda[0] == 1370
    assert scl[0] - sda[0] == 650
    assert [b - a for a, b in pairwise(scl)] == [1310, 620, 1310, 620, 1310, 640 + 650, 1310]
    assert scl[1] - sda[1] == 130
    assert sda[2] - scl[2] == hold
    assert sda[-1] - scl[-1] == 660


def test_a_nack_raises_and_leaves_the_bus_free(wires):
    with pytest.raises(AddressNack, match="0x60"):
        run_now(I2cController(wires).transfer(Write(0x60, b"\x02")))
    assert wires.levels == {"SCL": 1, "SDA": 1}
    assert wires.edges("SDA")[-1] > wires.edges("SCL")[-1]
