"""The LP3936's ADC."""

import pytest

from lumatwin_model.time import MS, NS

CONVERSION = 1475 * 3125 * NS  # 217 Hz, in whole periods of the oscillator.
ENABLES, AMBIENT = 0x0B, 0x0C
NSTBY, EN_BOOST, EN_AMBAVE, EN_AMBADC = 0x40, 0x20, 0x08, 0x04


def test_the_adc_takes_100_ms_and_then_converts_at_217_hz(started):
    chip = started({ENABLES: NSTBY | EN_BOOST | EN_AMBADC})
    for code, delay in (1, 100 * MS), (2, CONVERSION), (3, CONVERSION):
        chip.drive("adc_code", code)
        chip.wait(delay - NS)
        assert chip.get(AMBIENT) == code - 1
        chip.wait(NS)
        assert chip.get(AMBIENT) == code
    assert chip.warnings == ["read of the ADC before its first result"]


def test_overflow_reads_as_full_scale(started):
    chip = started({ENABLES: NSTBY | EN_AMBADC})
    chip.drive("adc_over", 1)
    chip.wait(100 * MS)
    assert (chip.get(AMBIENT), chip.get(ENABLES)) == (0xFF, 0xC4)


def test_one_overflow_among_64_marks_their_average(started):
    chip = started({ENABLES: NSTBY | EN_AMBADC | EN_AMBAVE})
    chip.drive("adc_over", 1)
    chip.wait(100 * MS)
    chip.drive("adc_over", 0)
    chip.drive("adc_code", 10)
    for delay, result, overflow in (62, 0, 0), (1, 13, 1), (63, 13, 1), (1, 10, 0):
        chip.wait(delay * CONVERSION)
        assert (chip.get(AMBIENT), chip.get(ENABLES) >> 7) == (result, overflow)


@pytest.mark.parametrize("interruption", [NSTBY | EN_AMBADC, NSTBY | EN_AMBAVE, EN_AMBADC])
def test_an_interrupted_average_is_discarded(started, interruption):
    chip = started({ENABLES: NSTBY | EN_AMBADC | EN_AMBAVE})
    chip.drive("adc_code", 200)
    chip.wait(300 * MS)
    chip.put(ENABLES, interruption)
    chip.wait(CONVERSION)
    chip.drive("adc_code", 10)
    chip.put(ENABLES, NSTBY | EN_AMBADC | EN_AMBAVE)
    chip.wait(401 * MS)
    assert chip.get(AMBIENT) == 10


def test_a_stopped_adc_keeps_its_result_and_warns_on_either_port(started):
    chip = started({ENABLES: NSTBY | EN_AMBADC})
    chip.drive("adc_code", 42)
    chip.wait(100 * MS)
    chip.put(ENABLES, NSTBY)
    assert chip.get(AMBIENT) == 42
    chip.drive("mw_sel", 1)
    chip.microwire_frame(AMBIENT, write=False, data=0)
    assert chip.microwire_read() == 42
    assert chip.warnings == ["read of the ADC while it is not running"] * 2


def test_the_adc_does_not_convert_in_standby(started):
    chip = started({ENABLES: NSTBY | EN_AMBADC})
    chip.drive("adc_code", 42)
    chip.wait(100 * MS)
    chip.put(ENABLES, EN_AMBADC)
    chip.drive("adc_code", 7)
    chip.wait(200 * MS)
    assert chip.get(AMBIENT) == 42
