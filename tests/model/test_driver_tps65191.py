import math
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lumatwin_model.drivers.tps65191 import TPS65191, frame_edges
from lumatwin_model.reference import tps65191 as reference
from lumatwin_model.reference.trace import trace
from lumatwin_model.time import NS, SECOND, US, from_seconds

SIGNALS = {"EN": "en", "STV": "stv", "CPV1": "cpv[0]", "CPV2": "cpv[1]", "CPV3": "cpv[2]"}


class Pins:
    """A chip with a supply and no delay, and a record of when its outputs go to VON."""

    def __init__(self):
        self.chip = reference.TPS65191()
        self.chip.drive("supply_ok", 1)
        self.chip.drive("dly_done", 1)
        self.values = dict.fromkeys(["stvp_high", *(f"ckv_high[{n}]" for n in range(3))], 0)
        self.rises = {signal: [] for signal in self.values}

    def drive(self, pin, level):
        self.chip.drive(SIGNALS[pin.removeprefix("panel.")], level)

    def run(self, seconds):
        for time, signal, value in trace(
            self.chip, self.values, self.chip.now + from_seconds(seconds)
        ):
            if value:
                self.rises[signal].append(time / US)


@pytest.fixture
def pins():
    return Pins()


@pytest.fixture
def panel(pins):
    return TPS65191(pins, "panel")


def test_enable_and_disable(pins, panel):
    panel.enable()
    assert pins.chip.enabled
    panel.disable()
    assert not pins.chip.enabled


def test_a_frame_of_four_lines_of_10_us():
    assert frame_edges(lines=4, frame_rate=12_500, share=1e-6) == [
        (5_000, "STV", 1),
        (10_000, "CPV1", 1),
        (15_000, "STV", 0),
        (20_000, "CPV2", 1),
        (30_000, "CPV3", 1),
        (39_000, "CPV1", 0),
        (40_000, "CPV1", 1),
        (49_000, "CPV2", 0),
        (59_000, "CPV3", 0),
        (69_000, "CPV1", 0),
    ]


@pytest.mark.parametrize("share", [1e-6, 15e-6, 29.6e-6])
def test_every_frame_starts_in_the_same_phase_whatever_the_pins_were(pins, panel, share):
    panel.enable()
    pins.drive("panel.CPV1", 1)
    panel.scan(lines=7, frame_rate=1 / 110e-6, frames=2, share=share)
    assert pins.rises == {
        "stvp_high": pytest.approx([5, 115], abs=0.001),
        "ckv_high[0]": pytest.approx([10, 70, 120, 180], abs=0.001),
        "ckv_high[1]": pytest.approx([20, 130], abs=0.001),
        "ckv_high[2]": pytest.approx([30, 140], abs=0.001),
    }


def test_rounding_does_not_add_up(pins, panel):
    panel.scan(lines=5, frame_rate=60, frames=60)
    assert pins.chip.now == SECOND


def test_cpv_may_reach_150_khz(pins, panel):
    panel.scan(lines=5, frame_rate=50_000, share=200e-9)
    assert pins.chip.now == 20_000 * NS


@given(st.integers(1, 20), st.floats(2230, 5000), st.integers(-100, 16_000))
def test_a_share_or_the_one_offered_instead_keeps_edges_200_ns_apart(lines, line_time, low_time):
    frame = {"lines": lines, "frame_rate": 1e9 / (line_time * (lines + 4))}
    share = low_time / 1e9
    try:
        edges = frame_edges(**frame, share=share)
    except ValueError as error:
        share = float(str(error).split()[-2])
        edges = frame_edges(**frame, share=share)
    times = [0, *(time for time, _, _ in edges), 1e9 / frame["frame_rate"]]
    assert min(later - earlier for earlier, later in pairwise(times)) >= 200
    assert [edge[1:] for edge in edges[:3]] == [("STV", 1), ("CPV1", 1), ("STV", 0)]
    for clock in "CPV1", "CPV2", "CPV3":
        own = [time for time, pin, _ in edges if pin == clock]
        assert all(rise - fall == round(share * 1e9) for fall, rise in list(pairwise(own))[1::2])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lines": 0}, "lines must be a whole number, 1 or more"),
        ({"lines": 7.5}, "lines must be a whole number"),
        ({"frames": 0}, "frames must be a whole number, 1 or more"),
        ({"frame_rate": 0}, "above 0 Hz"),
        ({"frame_rate": math.nan}, "above 0 Hz"),
        ({"frame_rate": 451}, "150 kHz, so 996 lines can be scanned at up to 450.0 Hz"),
        ({"share": math.inf}, "finite"),
        ({"share": 199e-9}, "nearest time that does is 2e-07 s"),
        ({"share": 9.9e-6}, "nearest time that does is 9.8e-06 s"),
        ({"share": 1}, "nearest time that does is 2.96e-05 s"),
    ],
)
def test_what_the_chip_cannot_do_is_refused_untouched(change, message):
    with pytest.raises(ValueError, match=message):
        TPS65191(None, "panel").scan(**{"lines": 996, "frame_rate": 100} | change)
