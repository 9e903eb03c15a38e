import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lumatwin_model.drivers.lm27965 import LM27965
from lumatwin_model.reference import lm27965 as reference
from lumatwin_model.reference.waves import Steady
from lumatwin_model.time import MS


class Bus:
    """One chip on a bus whose writes take a millisecond."""

    def __init__(self, part=reference.LM27965):
        self.chip = part()
        self.chip.drive("supply_ok", 1)
        self.writes = []

    def read_byte_data(self, address, register):
        self._point(address, register)
        return self.chip.read()

    def write_byte_data(self, address, register, value):
        self._point(address, register)
        self.chip.write(value)
        self.chip.advance(self.chip.now + MS)
        self.writes.append((register, value))

    def _point(self, address, register):
        assert address == self.chip.i2c_address()
        self.chip.set_pointer(register)

    def seen(self, bank):
        outputs = self.chip.outputs()
        wave = outputs["sink_c" if bank == "C" else f"sink_{bank.lower()}[0]"]
        duty = wave.value if isinstance(wave, Steady) else wave.width / wave.period
        return [0.2, 0.4, 0.7, 1][outputs[f"level_{bank.lower()}"].value] * duty


@pytest.mark.parametrize(
    ("bank", "asked", "nearest", "writes"),
    [
        ("A", 1, 1, [(0xA0, 0x1F), (0x10, 0x09)]),
        ("A", 0.5, 0.48125, [(0xA0, 0x17), (0x10, 0x09)]),
        ("A", 1e-9, 0.0125, [(0xA0, 0x00), (0x10, 0x09)]),
        ("B", 0.23, 0.25, [(0xB0, 0x10), (0x10, 0x12)]),
        ("B", 0.9, 0.9375, [(0xB0, 0x1E), (0x10, 0x12)]),
        ("C", 0.6, 0.7, [(0xC0, 0x02), (0x10, 0x04)]),
    ],
)
def test_the_nearest_code_is_written_and_then_the_enables(bank, asked, nearest, writes):
    bus = Bus()
    assert LM27965(bus).brightness(bank, asked) == nearest
    assert bus.writes == writes


def test_every_level_can_be_reached_and_is_what_the_chip_shows():
    bus = Bus()
    levels = set()
    for percent in range(1, 101):
        levels.add(level := LM27965(bus).brightness("A", percent / 100))
        assert bus.seen("A") == pytest.approx(level)
    assert len(levels) == 32


@given(st.lists(st.tuples(st.sampled_from("ABC"), st.just(0) | st.floats(0, 1)), max_size=8))
def test_each_bank_shows_what_was_last_returned_for_it(requests):
    bus = Bus(reference.LM27965M)
    driver = LM27965(bus, 0x38)
    expected = dict.fromkeys("ABC", 0)
    for bank, fraction in requests:
        expected[bank] = driver.brightness(bank, fraction)
    assert {bank: bus.seen(bank) for bank in "ABC"} == pytest.approx(expected)
    assert bus.chip.warnings == []


@pytest.mark.parametrize(("d5a", "d3b", "general"), [(False, True, 0x33), (True, False, 0x2B)])
def test_an_led_that_is_not_fitted_is_not_sensed(d5a, d3b, general):
    bus = Bus()
    bus.write_byte_data(0x36, 0x10, 0x18)
    driver = LM27965(bus, d5a=d5a, d3b=d3b)
    driver.brightness("A", 1)
    driver.brightness("B", 1)
    assert bus.read_byte_data(0x36, 0x10) == general


def test_0_clears_one_banks_enables_and_off_clears_all():
    bus = Bus()
    driver = LM27965(bus)
    for bank in "ABC":
        driver.brightness(bank, 1)
    assert driver.brightness("A", 0) == 0
    driver.off()
    assert bus.writes[-3:] == [(0x10, 0x1F), (0x10, 0x16), (0x10, 0x00)]


@pytest.mark.parametrize(
    ("bank", "fraction", "message"),
    [
        ("D", 1, "banks 'A', 'B' and 'C'"),
        ("A", 50, "between 0 and 1"),
        ("A", -0.1, "between 0 and 1"),
        ("C", math.nan, "between 0 and 1"),
    ],
)
def test_what_the_chip_cannot_do_is_refused_untouched(bank, fraction, message):
    bus = Bus()
    with pytest.raises(ValueError, match=message):
        LM27965(bus).brightness(bank, fraction)
    assert bus.writes == []


def test_an_impossible_address_is_refused():
    with pytest.raises(ValueError, match="0x36, or 0x38"):
        LM27965(Bus(), 0x6C)
