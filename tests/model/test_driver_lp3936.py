"""The LP3936's driver, on the reference model, over both of its buses."""

import math

import pytest
from pytest import approx

from lumatwin_model.drivers.lp3936 import LP3936
from lumatwin_model.reference import lp3936 as reference
from lumatwin_model.reference.waves import Steady
from lumatwin_model.time import from_seconds

RGB = ["rgb_oe[0]", "rgb_oe[1]", "rgb_oe[2]"]
BLINK = {"red": 1, "green": 1, "blue": 1, "period": 1, "on": 0, "off": 0.5}


class FakeI2c:
    def __init__(self, chip):
        self.chip = chip

    def read_byte_data(self, address, register):
        assert address == self.chip.i2c_address()
        self.chip.set_pointer(register)
        self.chip.finish_read()
        return self.chip.read()

    def write_byte_data(self, address, register, value):
        assert address == self.chip.i2c_address()
        self.chip.set_pointer(register)
        self.chip.write(value)


class FakeSpi:
    def __init__(self, chip):
        self.chip = chip
        chip.drive("mw_sel", 1)

    def xfer2(self, values):
        header, data = values
        answer = self.chip.microwire_read()
        self.chip.microwire_frame(header >> 1, write=bool(header & 1), data=data)
        return [0, answer]


@pytest.fixture
def chip():
    chip = reference.LP3936()
    chip.drive("supply_ok", 1)
    yield chip
    assert chip.warnings == []


@pytest.fixture(params=[FakeI2c, FakeSpi])
def lights(request, chip):
    """A driver whose chip is in normal mode."""
    lights = LP3936(request.param(chip))
    lights.wake()
    wait(chip, 0.02)
    return lights


def wait(chip, seconds):
    chip.advance(chip.now + from_seconds(seconds))


def steady(chip, *names):
    return [chip.outputs()[name].value for name in names]


def duties(chip):
    waves = [chip.outputs()[name] for name in RGB]
    return [wave.value if isinstance(wave, Steady) else wave.width / wave.period for wave in waves]


def registers(chip):
    return [chip.registers.read(address) for address in range(0x2C)]


def test_standby_keeps_the_settings(chip, lights):
    lights.backlight("main", 0.013)
    lights.standby()
    assert steady(chip, "wled_main_on", "boost_on") == [0, 0]
    lights.wake()
    wait(chip, 0.02)
    assert steady(chip, "wled_main_on", "boost_on", "wled_main_code") == [1, 1, 130]


def test_boost_voltages(chip, lights):
    for step, code in enumerate([0x00, 0x01, 0x03, 0x07, 0x0F, 0x1F, 0x3F, 0x7F, 0xFF]):
        lights.boost(4.1 + 0.15 * step)
        assert steady(chip, "boost_code", "boost_on", "boost_pfm") == [code, 1, 0]


def test_boost_stops_and_starts_in_pfm(chip, lights):
    lights.boost(None)
    assert steady(chip, "boost_on") == [0]
    lights.boost(5, pfm=True)
    lights.colour(1, 1, 1)
    wait(chip, 1)
    assert steady(chip, "boost_code", "boost_on", "boost_pfm") == [0x3F, 1, 1]


def test_the_backlights_are_independent(chip, lights):
    lights.backlight("main", 255 * 0.0001)
    lights.backlight("sub", 0.0003)
    assert steady(chip, "wled_main_code", "wled_sub_code") == [0xFF, 0x03]
    lights.backlight("main", 0)
    assert steady(chip, "wled_main_on", "wled_sub_on") == [0, 1]


@pytest.mark.parametrize(("flash", "greatest"), [(False, 0.3125), (True, 0.9375)])
def test_colour_replaces_a_blink(chip, lights, flash, greatest):
    lights.blink(1, 1, 1, period=2, on=1, off=1.5, flash=not flash)
    lights.colour(1, 0.4, 0, flash=flash)
    wait(chip, 0.001)
    assert duties(chip) == approx([greatest, 0.4 * greatest, 0])
    assert chip.next_event() is None


def test_blink_writes_the_registers(chip, lights):
    lights.blink(1, 0.2, 0, period=2, on=0.5, off=2, slope=0.93)
    assert registers(chip)[:10] == [0xFE, 32, 0, 32, 0, 32, 0, 0xFF, 0xF3, 0xF0]


@pytest.mark.parametrize(("slope", "code"), [(0.031, 0), (0.062, 1), (0.5, 8)])
def test_the_nearest_slope_is_taken(chip, lights, slope, code):
    lights.blink(**BLINK, slope=slope)
    assert registers(chip)[0x07] >> 4 == code


def test_blink_restarts_the_cycle(chip, lights):
    for _ in range(2):
        lights.blink(1, 0, 0, period=0.5, on=0.125, off=0.25)
        wait(chip, 0.125)
        assert duties(chip) == [0, 0, 0]
        wait(chip, 0.032)
        assert duties(chip) == [0.3125, 0, 0]


def test_switch_and_gate(chip, lights):
    lights.switch(True, True, False)
    lights.backlight("main", 0.01)
    lights.backlight("sub", 0.01)
    chip.drive("rgb_en", 0)
    lights.gate("red", "sub")
    assert steady(chip, *RGB, "wled_main_on", "wled_sub_on") == [0, 1, 0, 1, 0]
    lights.gate("green", "blue", "main")
    assert registers(chip)[0x2B] == 0x0E
    lights.gate()
    assert steady(chip, *RGB, "wled_main_on", "wled_sub_on") == [1, 1, 0, 1, 1]


@pytest.mark.parametrize(("average", "first", "later"), [(False, 0.1, 0.005), (True, 0.391, 0.295)])
def test_light_sensor(chip, lights, average, first, later):
    lights.start_light_sensor(average=average)
    assert registers(chip)[0x0B] == 0x64 | average << 3
    wait(chip, first)
    assert lights.light_sensor() == approx(1.23)
    chip.drive("adc_code", 0xFF)
    wait(chip, later)
    assert lights.light_sensor() == approx(2.46)
    chip.drive("adc_over", 1)
    wait(chip, later)
    assert lights.light_sensor() == math.inf


@pytest.mark.parametrize(
    ("stop", "advice"), [(LP3936.stop_light_sensor, "start_light_sensor"), (LP3936.standby, "wake")]
)
def test_an_adc_that_is_not_running_is_not_read(lights, stop, advice):
    lights.start_light_sensor()
    stop(lights)
    with pytest.raises(ValueError, match=advice):
        lights.light_sensor()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda lights: lights.boost(4.5), "nearest it can do is 4.55 V"),
        (lambda lights: lights.boost(5.5), "4.1 to 5.3 V"),
        (lambda lights: lights.boost(math.nan), "4.1 to 5.3 V"),
        (lambda lights: lights.backlight("main", 13), "0 to 0.0255 A"),
        (lambda lights: lights.backlight("sub", -0.001), "0 to 0.0255 A"),
        (lambda lights: lights.backlight("keys", 0.01), "'main' and 'sub'"),
        (lambda lights: lights.colour(1, 1, 255), "blue lies between 0 and 1"),
        (lambda lights: lights.gate("red", "white"), "not 'white'"),
        (lambda lights: lights.blink(**BLINK | {"green": math.inf}), "between 0 and 1"),
        (lambda lights: lights.blink(**BLINK | {"period": 3}), "0.25, 0.5, 1 or 2 s"),
        (lambda lights: lights.blink(**BLINK | {"off": 1.5}), "between 0 and 1 s"),
        (lambda lights: lights.blink(**BLINK | {"off": 0.001}), "0.0078125 s apart"),
        (lambda lights: lights.blink(**BLINK | {"off": 1}), "steady light"),
        (lambda lights: lights.blink(**BLINK, slope=0), "0.031 to 0.93 s"),
    ],
)
def test_what_the_chip_cannot_do_is_refused_untouched(chip, lights, call, message):
    lights.colour(0.2, 0.4, 0.6)
    before = registers(chip)
    with pytest.raises(ValueError, match=message):
        call(lights)
    assert registers(chip) == before
