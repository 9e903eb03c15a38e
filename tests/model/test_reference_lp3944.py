"""The LP3944's reference model, against the datasheet's numbers and docs/chips/lp3944.md."""

import pickle
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lumatwin_model.reference.lp3944 import LP3944
from lumatwin_model.reference.storage import Storage
from lumatwin_model.reference.waves import Pulses, Steady
from lumatwin_model.registers import Field, Register, RegisterMap
from lumatwin_model.time import MS, SECOND, US

TICK = SECOND // 40960
HOUR = 3600 * SECOND
DEFAULTS = [0xFF, 0x00, 0x00, 0x80, 0x00, 0x80, 0x00, 0x00, 0x00, 0x00]  # Tables 2 to 8


def powered(at=0):
    chip = LP3944()
    chip.advance(at)
    chip.drive("supply_ok", 1)
    return chip


def write(chip, pointer, *data):
    chip.set_pointer(pointer)
    for byte in data:
        chip.write(byte)


def read(chip, pointer, count=1):
    chip.set_pointer(pointer)
    data = []
    for _ in range(count):
        data.append(chip.read())
        chip.finish_read()
    return data


def copy(chip):
    return pickle.loads(pickle.dumps(chip))


def led0(chip):
    return chip.outputs()["led_oe[0]"]


def test_a_new_chip_has_no_supply():
    chip = LP3944()
    assert chip.i2c_address() is None
    assert chip.outputs() == {f"led_oe[{led}]": Steady(0) for led in range(8)}


def test_defaults():
    assert read(powered(), 0x10, 10) == DEFAULTS


@pytest.mark.parametrize(("pin", "address"), [("a[0]", 0x61), ("a[1]", 0x62), ("a[2]", 0x64)])
def test_address_follows_the_pins(pin, address):
    chip = powered()
    assert chip.i2c_address() == 0x60
    chip.drive(pin, 1)
    assert chip.i2c_address() == address


@pytest.mark.parametrize(("signal", "value"), [("a[3]", 0), ("led_oe[0]", 1), ("rst_n", 2)])
def test_a_bad_input_is_an_error(signal, value):
    with pytest.raises(ValueError, match=re.escape(signal)):
        powered().drive(signal, value)


def test_time_cannot_go_back():
    with pytest.raises(ValueError, match="from 2 ms to 1 ms"):
        powered(at=2 * MS).advance(1 * MS)


def test_programming_example():
    chip = powered()
    write(chip, 0x12, 0x9F, 0x40, 0x1F, 0x80, 0xAA, 0xAA)
    assert set(chip.outputs().values()) == {Pulses(0, SECOND, 250 * MS)}
    write(chip, 0x06, 0x03)
    assert led0(chip) == Pulses(0, 200 * MS, 100 * MS)
    assert chip.next_event() is None


@pytest.mark.parametrize(("psc", "period"), [(0x00, 6250 * US), (0xFF, 1600 * MS)])
def test_extremes_of_period_and_duty(psc, period):
    chip = powered()
    write(chip, 0x12, psc, 0xFF, 0, 0, 0x02)
    assert led0(chip) == Pulses(0, period, period * 255 // 256)
    write(chip, 0x03, 0x00)
    assert led0(chip) == Steady(0)


@pytest.mark.parametrize(("psc_register", "selector"), [(0x02, 0b10), (0x04, 0b11)])
def test_every_prescaler_and_every_pwm_value(psc_register, selector):
    for psc in range(256):
        chip, pwm = powered(), max(1, 255 - psc)
        write(chip, 0x10 | psc_register, psc, pwm)
        write(chip, 0x06, selector)
        period = (psc + 1) * SECOND // 160
        assert led0(chip) == Pulses(0, period, period * pwm // 256)


def test_selectors():
    chip = powered()
    write(chip, 0x15, 0x40, 0b11_10_01_00, 0b00_01_10_11)
    choices = [
        Steady(0),
        Steady(1),
        Pulses(0, 6250 * US, 3125 * US),
        Pulses(0, 6250 * US, 64 * TICK),
    ]
    assert [chip.outputs()[f"led_oe[{led}]"] for led in range(8)] == choices + choices[::-1]


def test_register_0_shows_the_pins():
    chip = powered()
    write(chip, 0x06, 0b10_01)
    chip.drive("led_i[7]", 0)
    chip.advance(3125 * US - 1)
    assert read(chip, 0x00) == [0b0111_1100]
    chip.advance(3125 * US)
    assert read(chip, 0x00) == [0b0111_1110]


def test_auto_increment_wraps_to_2_in_writes_and_0_in_reads():
    chip = powered()
    write(chip, 0x10, 0xA0, 0xA1, 0xA2, 0xA3, 0xA4, 0xA5, 0x00, 0x00, 0xA8, 0xA9, 0xB2)
    assert read(chip, 0x10, 11) == [0xFF, 0, 0xB2, 0xA3, 0xA4, 0xA5, 0, 0, 0xA8, 0xA9, 0xFF]


def test_without_auto_increment_the_pointer_stays():
    chip = powered()
    write(chip, 0xE2, 0x11, 0x22)  # Bits 7 to 5 mean nothing.
    assert read(chip, 0x02, 2) == [0x22, 0x22]
    assert read(chip, 0x03) == [0x80]


@pytest.mark.parametrize("pointer", range(0x1A, 0x20))
def test_addresses_with_no_register(pointer):
    chip = powered()
    write(chip, pointer, 0x55, 0x66)
    assert read(chip, pointer, 11) == [0x00, 0xFF, 0x00, 0x66, *DEFAULTS[3:]]


@pytest.mark.parametrize("signal", ["rst_n", "supply_ok"])
def test_a_reset_leaves_no_trace(signal):
    chip = powered()
    write(chip, 0x12, *range(1, 8))
    chip.advance(10 * MS)
    chip.drive(signal, 0)
    assert chip.i2c_address() is None
    assert set(chip.outputs().values()) == {Steady(0)}
    write(chip, 0x16, 0x55)
    chip.advance(21 * MS)
    chip.drive(signal, 1)
    assert chip == powered(at=21 * MS)


@pytest.mark.parametrize(("release", "start"), [(7 * TICK - 1, 6 * TICK), (7 * TICK, 7 * TICK)])
def test_step_0_counts_from_the_last_edge_in_reset(release, start):
    chip = powered(at=release)
    write(chip, 0x06, 0x02)
    assert led0(chip).start == start


def test_a_new_pwm_applies_at_once_and_restarts_nothing():
    chip = powered()
    write(chip, 0x06, 0x02)
    chip.advance(4 * MS)
    assert led0(chip).at(chip.now) == 0
    write(chip, 0x03, 0xC0)
    assert led0(chip) == Pulses(0, 6250 * US, 192 * TICK)


@pytest.mark.parametrize(
    ("new_psc", "end"), [([19], 20), ([6], 7), ([5], 6), ([4], 6), ([0], 6), ([0, 9], 10)]
)
def test_when_a_step_ends_after_a_new_psc(new_psc, end):
    chip = powered()
    write(chip, 0x12, 9, 1, 0, 0, 0x02)  # LED0 is lit in step 0 alone.
    chip.advance(5 * TICK)
    for psc in new_psc:
        write(chip, 0x02, psc)
        chip.advance(chip.now + 1)
    assert next(led0(chip).edges(chip.now, SECOND)) == (end * TICK, 0)


def test_different_histories_with_one_future_are_equal():
    steady, changed = powered(), powered(at=6250 * US)
    write(changed, 0x02, 0x9F)
    changed.advance(6250 * US + SECOND)
    write(changed, 0x02, 0x00)
    changed.set_pointer(0x00)
    steady.advance(1000 * HOUR)
    changed.advance(1000 * HOUR)
    assert steady == changed


def test_describe():
    chip = powered()
    write(chip, 0x16, 0x01)
    assert chip.describe() == (
        "pointer 0x07 (LS1), auto-increment on, INPUT1=0xFE REGISTER1=0x00 PSC0=0x00 PWM0=0x80 "
        "PSC1=0x00 PWM1=0x80 LS0=0x01 LS1=0x00 REGISTER8=0x00 REGISTER9=0x00"
    )
    chip.set_pointer(0x0C)
    assert chip.describe().startswith("pointer 0x0C (no register), auto-increment off")
    assert LP3944().describe().startswith("in reset")


def test_a_copy_is_equal_separate_and_free_of_the_map():
    chip = powered()
    twin = copy(chip)
    assert twin == chip
    twin.registers.write(0x08, 1)
    assert twin != chip
    assert b"RegisterMap" not in pickle.dumps(chip)


def test_storage_keeps_bits_that_are_not_writable():
    class Mixed(Storage):
        MAP = RegisterMap(
            Register("R", 0x10, "", (Field("A", 1, 2), Field("B", 3, read_only=True)), reset=0xE2)
        )

    storage = Mixed()
    storage.write(0x10, 0x1D)
    assert (storage.read(0x10), storage.field("R", "A")) == (0xE4, 2)


# Times on, and next to, the oscillator's edges are the interesting ones.
def waits(most_ticks):
    return st.builds(
        lambda ticks, rest: ticks * TICK + rest,
        st.integers(0, most_ticks),
        st.sampled_from([0, 1, TICK // 2, TICK - 1]),
    )


def histories(most_ticks):
    writes = st.tuples(waits(most_ticks), st.integers(0x02, 0x05), st.integers(0, 0xFF))
    return st.lists(writes, max_size=6)


def live_through(history):
    chip = powered()
    write(chip, 0x16, 0xE4, 0x1B)
    for wait, address, byte in history:
        chip.advance(chip.now + wait)
        write(chip, address, byte)
    return chip


@given(histories(100_000), st.lists(waits(100_000), max_size=5))
def test_advancing_in_pieces_equals_advancing_at_once(history, pieces):
    chip = live_through(history)
    twin = copy(chip)
    for piece in pieces:
        chip.advance(chip.now + piece)
    twin.advance(chip.now)
    assert twin == chip


@given(histories(100_000), waits(100_000))
def test_waves_foretell_the_pins(history, wait):
    chip = live_through(history)
    waves = chip.outputs()
    chip.advance(chip.now + wait)
    assert chip.outputs() == waves
    dark = sum(1 - waves[f"led_oe[{led}]"].at(chip.now) << led for led in range(8))
    assert read(chip, 0x00) == [dark]


@given(histories(600))
def test_the_closed_form_agrees_with_counting_ticks(history):
    now = psc = step = lasted = 0
    for wait, address, byte in history:
        for _ in range(now // TICK, (now + wait) // TICK):
            lasted += 1
            if lasted >= psc + 1:
                step, lasted = (step + 1) % 256, 0
        now += wait
        if address == 0x02:
            psc = byte
    dimmer = live_through(history).dimmers[0]
    assert (dimmer.step, dimmer.ticks_in_step) == (step, lasted)
