"""The LP3936's registers, and the two ports that reach them."""

import pytest

from lumatwin_model.reference.lp3936 import LP3936
from lumatwin_model.reference.waves import Steady
from lumatwin_model.time import MS, NS, SECOND

TICK = 3125 * NS
CONTROL, RON, RSHAPE, ENABLES, AMBIENT, BOOST, EXT_PWM = 0x00, 0x01, 0x07, 0x0B, 0x0C, 0x0D, 0x2B
RUN = 0xCE  # RUN: RGB_PWM, RGB_START and the switches.
DEFAULTS = {ENABLES: 0x20, BOOST: 0x07, EXT_PWM: 0x1C}
RGB = ["rgb_oe[0]", "rgb_oe[1]", "rgb_oe[2]"]
LEDS = ["rgb_oe[0]", "rgb_oe[1]", "rgb_oe[2]", "wled_main_on", "wled_sub_on"]


def test_a_new_chip_is_deaf_and_shows_the_default_registers():
    chip = LP3936()
    assert chip.oscillator_period == TICK
    assert (chip.i2c_address(), chip.microwire_enabled(), chip.next_event()) == (None, False, None)
    zero = [*LEDS, "wled_main_code", "wled_sub_code", "boost_on", "boost_pfm", "awake"]
    assert chip.outputs() == dict.fromkeys(zero, Steady(0)) | {"boost_code": Steady(0x07)}


def test_defaults(powered):
    chip = powered()
    assert {address: byte for address in range(256) if (byte := chip.get(address))} == DEFAULTS


def test_only_the_adcs_bits_are_read_only(powered):
    chip = powered(dict.fromkeys(range(256), 0xFF))
    stored = {address: byte for address in range(256) if (byte := chip.get(address))}
    assert stored == dict.fromkeys([*range(0x0B), BOOST, 0x2A, EXT_PWM], 0xFF) | {ENABLES: 0x7F}


def test_there_is_no_auto_increment(powered):
    chip = powered({0x0A: 1})
    chip.write(2)
    chip.finish_read()
    assert (chip.read(), chip.get(ENABLES)) == (2, 0x20)


def test_codes_follow_their_registers_in_standby(powered):
    outputs = powered({0x0A: 130, 0x2A: 255, BOOST: 0x3F}).outputs()
    codes = [outputs[f"{name}_code"].value for name in ("wled_main", "wled_sub", "boost")]
    assert codes == [130, 255, 0x3F]


def test_mw_sel_chooses_the_port_and_clears_the_others_pointer(powered):
    chip = powered({CONTROL: 0x0E, 0x0A: 0x55})
    chip.microwire_frame(0x0A, write=True, data=1)
    assert (chip.i2c_address(), chip.microwire_enabled(), chip.read()) == (0x36, False, 0x55)

    chip.drive("mw_sel", 1)
    chip.put(0x0A, 2)
    assert (chip.i2c_address(), chip.microwire_enabled()) == (None, True)
    assert chip.microwire_read() == 0x0E
    chip.microwire_frame(0x0A, write=False, data=3)
    assert chip.microwire_read() == 0x55
    chip.microwire_frame(0x2A, write=True, data=4)
    assert chip.microwire_read() == 4

    chip.drive("mw_sel", 0)
    assert chip.read() == 0x0E
    chip.drive("mw_sel", 1)
    assert chip.microwire_read() == 0x0E


@pytest.mark.parametrize("pin", ["supply_ok", "nrst"])
def test_a_reset_leaves_nothing_behind(powered, pin):
    chip, untouched = powered({ENABLES: 0x7F, CONTROL: RUN, RSHAPE: 9}), powered()
    for each in chip, untouched:
        each.drive("adc_over", 1)
        each.advance(SECOND)
    chip.drive(pin, 0)
    chip.put(RON, 5)
    chip.drive(pin, 1)
    assert chip == untouched


@pytest.mark.parametrize(
    ("address", "byte", "warning"),
    [
        (0x0E, 0, "write to 0x0E, where there is no register"),
        (AMBIENT, 0, "write to the read-only register AMBIENT (0x0C)"),
        (BOOST, 0x05, "boost code 0x05 is not in the table, and selects 4.40 V"),
        (BOOST, 0xFE, "boost code 0xFE is not in the table, and selects 5.15 V"),
    ],
)
def test_a_mistaken_write_earns_a_warning(powered, address, byte, warning):
    assert powered({address: byte}).warnings == [warning]


@pytest.mark.parametrize("code", [0x00, 0x01, 0x03, 0x07, 0x0F, 0x1F, 0x3F, 0x7F, 0xFF])
def test_the_tables_boost_codes_earn_none(powered, code):
    assert powered({BOOST: code}).warnings == []


@pytest.mark.parametrize(("signal", "value"), [("scl", 0), ("nrst", 2), ("adc_code", 256)])
def test_a_bad_input_is_an_error(powered, signal, value):
    with pytest.raises(ValueError, match=signal):
        powered().drive(signal, value)


def test_time_cannot_go_back(started):
    with pytest.raises(ValueError, match="from 10 ms to 1 ms"):
        started({}).advance(MS)


def test_describe(started):
    chip = started({CONTROL: RUN, 0x08: 12})
    chip.wait(TICK)
    assert chip.describe().startswith(
        "in normal mode, I2C pointer 0x08 (GSHAPE), RGB levels 0/12/0, CONTROL=0xCE RON=0x00 "
    )
