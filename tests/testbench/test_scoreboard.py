"""The scoreboard, fed by hand: it must fail on each kind of wrong edge, and on nothing else."""

import pytest

from lumatwin.parts import find_part
from lumatwin_model.bus.i2c import I2cController, Write
from lumatwin_model.bus.wires import SCL, run_now
from lumatwin_model.mismatch import Mismatch
from lumatwin_model.part import Chip
from lumatwin_model.time import NS, SECOND, US
from lumatwin_tb.scoreboard import Scoreboard

TICK = SECOND // 40960
LATE = 400 * NS


class Script:
    """What the controller drives, with a chip that acknowledges every byte."""

    def __init__(self, wires):
        self.wires, self.events = wires, []
        wires.acknowledges = True

    def write(self, register, value, *, effective_at):
        wires = self.wires
        wires.now, wires.changes = effective_at - 67500 * NS, []
        run_now(I2cController(wires).transfer(Write(0x60, bytes([register, value]))))
        falls = wires.edges(SCL)[::2]
        self.events += wires.changes
        self.events += [(time + LATE, "sda_oe", 1) for time in falls[8::9]]
        self.events += [(time + LATE, "sda_oe", 0) for time in falls[9::9]]

    def score(self, edges, until):
        scoreboard = Scoreboard(Chip("u", find_part("LP3944")))
        leds = [(time, "led_oe[0]", value) for time, value in edges]
        for time, net, value in sorted(self.events + leds, key=lambda event: event[0]):
            scoreboard.observe(time, {net: value})
        scoreboard.check(until)
        return scoreboard


@pytest.fixture
def blinking(wires):
    script = Script(wires)
    script.write(0x06, 0x02, effective_at=110 * US)
    return script


ON, OFF, ON_AGAIN = (110 * US + LATE, 1), (3125 * US + LATE, 0), (6250 * US + LATE, 1)


def test_edges_within_the_latency_pass(blinking):
    scoreboard = blinking.score([ON, OFF, ON_AGAIN], until=7000 * US)
    assert (scoreboard.edges_compared, scoreboard.bits_compared) == (3, 28)


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([ON, OFF], "at 6.25 ms, u.LED0 (led_oe[0]): expected a change to 1, seen it stay 0\n"),
        ([ON, (3126 * US + NS, 0), ON_AGAIN], "stay 1 until a change to 0 at 3.126001 ms"),
        ([ON, (3125 * US - NS, 0), ON_AGAIN], "expected it to stay 1 until 3.125 ms"),
        ([ON, OFF, (4000 * US, 1), (4000 * US + NS, 0), ON_AGAIN], "at 4 ms, u.LED0"),
        ([ON, OFF, (OFF[0] + NS, 1), (OFF[0] + 2 * NS, 0), ON_AGAIN], "seen a change to 1"),
        ([ON, OFF, ON_AGAIN, (6900 * US, 0)], "expected it to stay 1, seen a change to 0"),
    ],
    ids=["missing", "late", "early", "glitch", "glitch beside an edge", "extra"],
)
def test_wrong_edges_fail(blinking, edges, message):
    with pytest.raises(Mismatch) as failure:
        blinking.score(edges, until=7000 * US)
    assert message in str(failure.value)


@pytest.mark.parametrize(
    ("offset", "possible"), [(-300 * NS, {246, 247}), (300 * NS, {246, 247}), (5 * US, {246})]
)
def test_a_write_beside_an_oscillator_edge_may_fall_on_either_side(blinking, offset, possible):
    """PSC0 goes from 0 to 1 at step 9 or 10, and the first off edge shows which it was."""
    blinking.write(0x02, 0x01, effective_at=10 * TICK + offset)
    accepted = set()
    for ticks in range(240, 250):
        try:
            blinking.score([ON, (ticks * TICK + LATE, 0)], until=300 * TICK)
        except Mismatch:
            continue
        accepted.add(ticks)
    assert accepted == possible
