"""The MicroWire target, against the frame in docs/chips/lp3936.md."""

import pytest

from lumatwin_model.reference.microwire import MicrowireTarget


class Recorder:
    """A model and its keeper in one. Every register holds 0xA5."""

    def __init__(self):
        self.calls = []

    def ask(self, time, question):
        self.calls.append(("ask", time))
        return question(self)

    def tell(self, time, action):
        self.calls.append(("tell", time))
        action(self)

    def microwire_read(self):
        return 0xA5

    def microwire_frame(self, address, *, write, data):
        self.calls.append((address, write, data))


@pytest.fixture
def chip():
    return Recorder()


@pytest.fixture
def target(chip):
    return MicrowireTarget(chip)


def select(target, scl=1):
    target.sense(0, selected=False, scl=scl, di=0)
    target.sense(0, selected=True, scl=scl, di=0)


def clock(target, bits, selected=True):
    """Rise n is at time n, and DI is right only at the rise. Returns what each one finds on DO."""
    found = []
    for time, bit in enumerate(map(int, bits.replace(" ", "")), 1):
        target.sense(time, selected=selected, scl=0, di=1 - bit)
        before = target.do, target.sending
        target.sense(time, selected=selected, scl=1, di=bit)
        target.sense(time, selected=selected, scl=1, di=1 - bit)
        assert (target.do, target.sending) == before
        found.append(before)
    return found


@pytest.mark.parametrize("idle", [0, 1], ids=["mode 0", "mode 3"])
@pytest.mark.parametrize(
    ("bits", "frame"),
    [("0101010 1 11000001", (0x2A, True, 0xC1)), ("1001101 0 00000010", (0x4D, False, 0x02))],
)
def test_a_frame_is_fetched_at_the_4th_rise_and_taken_at_the_16th(chip, target, idle, bits, frame):
    select(target, idle)
    clock(target, bits)
    assert chip.calls == [("ask", 4), ("tell", 16), frame]


def test_do_carries_the_register_in_bits_9_to_16(target):
    select(target)
    levels, bits = zip(*clock(target, "0" * 17), strict=True)
    assert levels == (*[0] * 8, 1, 0, 1, 0, 0, 1, 0, 1, 0)
    assert bits == (*[None] * 8, 7, 6, 5, 4, 3, 2, 1, 0, None)


def test_further_clocks_are_ignored(chip, target):
    select(target)
    clock(target, "0001010 1 00000001")
    assert clock(target, "1" * 48) == [(0, None)] * 48
    assert chip.calls == [("ask", 4), ("tell", 16), (0x0A, True, 0x01)]


def test_a_short_frame_does_nothing_and_the_count_starts_again(chip, target):
    select(target)
    clock(target, "1" * 15)
    select(target)
    clock(target, "0001010 1 00000001")
    assert chip.calls == [("ask", 4), ("ask", 4), ("tell", 16), (0x0A, True, 0x01)]


def test_deselecting_clears_do(target):
    select(target)
    assert clock(target, "0" * 9)[-1] == (1, 7)
    target.sense(9, selected=False, scl=1, di=0)
    assert (target.do, target.sending) == (0, None)


def test_clocks_for_another_chip_are_ignored(chip, target):
    assert clock(target, "1" * 16, selected=False) == [(0, None)] * 16
    assert chip.calls == []


def test_a_rise_with_the_selection_does_not_count(chip, target):
    target.sense(0, selected=False, scl=0, di=1)
    target.sense(0, selected=True, scl=1, di=1)
    clock(target, "0001010 1 00000001")
    assert chip.calls[-1] == (0x0A, True, 0x01)


def test_a_rise_with_the_deselection_does_not_count(chip, target):
    select(target)
    clock(target, "1" * 15)
    target.sense(16, selected=True, scl=0, di=1)
    target.sense(16, selected=False, scl=1, di=1)
    assert chip.calls == [("ask", 4)]
