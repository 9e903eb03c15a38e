"""The LM2791's reference model, against the datasheet's numbers and docs/chips/lm2791.md."""

import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lumatwin_model.reference.lm2791 import LM2791H, LM2791L
from lumatwin_model.reference.trace import trace
from lumatwin_model.time import MS, NS, SECOND, US

OFF, STARTING, ON = (0, 0), (1, 0), (0, 1)


def drive(chip, **levels):
    for signal, level in levels.items():
        chip.drive(signal, level)
    return state(chip)


def state(chip):
    return tuple(chip.outputs()[signal].at(chip.now) for signal in ("soft_start", "sources_on"))


def started(at=0):
    chip = LM2791L()
    chip.advance(at)
    drive(chip, supply_ok=1, sd=1)
    return chip


@pytest.mark.parametrize(("part", "run"), [(LM2791L, 1), (LM2791H, 0)])
def test_it_needs_a_supply_and_its_own_level_on_sd(part, run):
    chip = part()
    assert drive(chip, sd=run) == OFF
    assert drive(chip, supply_ok=1) == STARTING
    assert drive(chip, sd=1 - run) == OFF
    assert chip.next_event() is None


def test_soft_start_lasts_exactly_10_us():
    chip = started(at=7 * NS)
    assert chip.describe() == "in soft start until 10.007 µs"
    assert trace(chip, {"soft_start": 0, "sources_on": 0}, 3600 * SECOND) == [
        (7 * NS, "soft_start", 1),
        (10_007 * NS, "soft_start", 0),
        (10_007 * NS, "sources_on", 1),
    ]


@pytest.mark.parametrize("signal", ["sd", "supply_ok"])
@pytest.mark.parametrize("at", [9 * US, MS])
def test_only_a_stop_begins_soft_start_again(signal, at):
    chip = started()
    chip.advance(at)
    chip.drive(signal, 1)
    assert chip.next_event() == (10 * US if at < MS else None)
    chip.drive(signal, 0)
    chip.advance(2 * MS)
    chip.drive(signal, 1)
    assert chip.next_event() == 2010 * US


def test_thermal_shutdown_outlasts_sd_and_ends_when_cooled():
    chip = started()
    chip.advance(MS)
    assert state(chip) == ON
    assert drive(chip, cooled=1, too_hot=1) == OFF
    assert drive(chip, cooled=0, too_hot=0, sd=0) == OFF
    assert drive(chip, sd=1) == OFF
    assert chip.describe() == "in thermal shutdown"
    assert drive(chip, cooled=1) == STARTING


@pytest.mark.parametrize(("still_hot", "expected"), [(0, STARTING), (1, OFF)])
def test_losing_the_supply_ends_thermal_shutdown_unless_it_is_still_hot(still_hot, expected):
    chip = started()
    drive(chip, too_hot=1)
    drive(chip, too_hot=still_hot, supply_ok=0)
    assert drive(chip, supply_ok=1, too_hot=0) == expected


def test_an_unknown_input_is_an_error():
    with pytest.raises(ValueError, match="the LM2791 has no input 'brgt'"):
        LM2791H().drive("brgt", 1)


@given(st.integers(0, 20 * US), st.integers(0, 20 * US))
def test_copies_are_equal_once_both_have_started(first, second):
    chips = [pickle.loads(pickle.dumps(started(at))) for at in (first, second)]
    for chip in chips:
        chip.advance(20 * US)
    assert (chips[0] == chips[1]) == (first == second or max(first, second) <= 10 * US)
