"""The LP3936's reference model, against the datasheet's numbers and docs/chips/lp3936.md."""

import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lumatwin_model.reference.lp3936 import LP3936
from lumatwin_model.reference.trace import trace
from lumatwin_model.reference.waves import Pulses, Steady
from lumatwin_model.time import MS, NS, SECOND, US

TICK = 3125 * NS
CONVERSION = 1475 * TICK
HOUR = 3600 * SECOND

CONTROL, RON, ROFF, RSHAPE = 0x00, 0x01, 0x02, 0x07
ENABLES, AMBIENT, BOOST, EXT_PWM = 0x0B, 0x0C, 0x0D, 0x2B
RGB_PWM, RGB_START, SWITCHES = 0x80, 0x40, 0x0E
NSTBY, EN_BOOST, EN_FLASH, EN_AMBAVE, EN_AMBADC, EN_WLEDS = 0x40, 0x20, 0x10, 0x08, 0x04, 0x03
RUN = RGB_PWM | RGB_START | SWITCHES

DEFAULTS = {ENABLES: 0x20, BOOST: 0x07, EXT_PWM: 0x1C}
RGB = ["rgb_oe[0]", "rgb_oe[1]", "rgb_oe[2]"]
LEDS = [*RGB, "wled_main_on", "wled_sub_on"]


def write(chip, address, byte):
    chip.set_pointer(address)
    chip.write(byte)


def read(chip, address):
    chip.set_pointer(address)
    byte = chip.read()
    chip.finish_read()
    return byte


def powered(registers=None):
    chip = LP3936()
    chip.drive("supply_ok", 1)
    for address, byte in (registers or {}).items():
        write(chip, address, byte)
    return chip


def started(registers):
    """A chip whose start-up ends now, with no boost. The engine's time 0 is one tick away."""
    chip = powered({ENABLES: NSTBY} | registers)
    chip.advance(10 * MS)
    return chip


def wait(chip, duration):
    chip.advance(chip.now + duration)


def copy(chip):
    return pickle.loads(pickle.dumps(chip))


def high(chip):
    return {name for name, wave in chip.outputs().items() if wave == Steady(1)}


def changes(chip, name, duration):
    values = {name: chip.outputs()[name].at(chip.now)}
    return [(time, value) for time, _, value in trace(chip, values, chip.now + duration)]


def red_level(chip):
    wave = chip.outputs()["rgb_oe[0]"]
    return 0 if wave == Steady(0) else wave.width // TICK


def red_steps(chip, duration):
    """Each change of red's level, timed from the next oscillator edge."""
    origin, level, steps = chip.now + TICK, red_level(chip), []
    while (event := chip.next_event()) is not None and event < origin + duration:
        chip.advance(event)
        if red_level(chip) != level:
            level = red_level(chip)
            steps.append((event - origin, level))
    return steps


# Registers and ports.


def test_a_new_chip_is_deaf_and_shows_the_default_registers():
    chip = LP3936()
    assert chip.oscillator_period == TICK
    assert (chip.i2c_address(), chip.microwire_enabled(), chip.next_event()) == (None, False, None)
    zero = [*LEDS, "wled_main_code", "wled_sub_code", "boost_on", "boost_pfm"]
    assert chip.outputs() == dict.fromkeys(zero, Steady(0)) | {"boost_code": Steady(0x07)}


def test_defaults():
    chip = powered()
    assert {address: byte for address in range(256) if (byte := read(chip, address))} == DEFAULTS


def test_only_the_adcs_bits_are_read_only():
    chip = powered(dict.fromkeys(range(256), 0xFF))
    stored = {address: byte for address in range(256) if (byte := read(chip, address))}
    assert stored == dict.fromkeys([*range(0x0B), BOOST, 0x2A, EXT_PWM], 0xFF) | {ENABLES: 0x7F}


def test_there_is_no_auto_increment():
    chip = powered({0x0A: 1})
    chip.write(2)
    chip.finish_read()
    assert (chip.read(), read(chip, ENABLES)) == (2, 0x20)


def test_codes_follow_their_registers_in_standby():
    outputs = powered({0x0A: 130, 0x2A: 255, BOOST: 0x3F}).outputs()
    codes = [outputs[f"{name}_code"].value for name in ("wled_main", "wled_sub", "boost")]
    assert codes == [130, 255, 0x3F]


def test_mw_sel_chooses_the_port_and_clears_the_others_pointer():
    chip = powered({CONTROL: 0x0E, 0x0A: 0x55})
    chip.microwire_frame(0x0A, write=True, data=1)
    assert (chip.i2c_address(), chip.microwire_enabled(), chip.read()) == (0x36, False, 0x55)

    chip.drive("mw_sel", 1)
    write(chip, 0x0A, 2)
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
def test_a_reset_leaves_nothing_behind(pin):
    chip, untouched = powered({ENABLES: 0x7F, CONTROL: RUN, RSHAPE: 9}), powered()
    for each in chip, untouched:
        each.drive("adc_over", 1)
        each.advance(SECOND)
    chip.drive(pin, 0)
    write(chip, RON, 5)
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
def test_a_mistaken_write_earns_a_warning(address, byte, warning):
    assert powered({address: byte}).warnings == [warning]


@pytest.mark.parametrize("code", [0x00, 0x01, 0x03, 0x07, 0x0F, 0x1F, 0x3F, 0x7F, 0xFF])
def test_the_tables_boost_codes_earn_none(code):
    assert powered({BOOST: code}).warnings == []


@pytest.mark.parametrize(("signal", "value"), [("scl", 0), ("nrst", 2), ("adc_code", 256)])
def test_a_bad_input_is_an_error(signal, value):
    with pytest.raises(ValueError, match=signal):
        powered().drive(signal, value)


def test_time_cannot_go_back():
    with pytest.raises(ValueError, match="from 10 ms to 1 ms"):
        started({}).advance(MS)


def test_describe():
    chip = started({CONTROL: RUN, 0x08: 12})
    wait(chip, TICK)
    assert chip.describe().startswith(
        "in normal mode, I2C pointer 0x08 (GSHAPE), RGB levels 0/12/0, CONTROL=0xCE RON=0x00 "
    )


# Modes.


@pytest.mark.parametrize("offset", [0, NS, TICK - NS])
def test_start_up_and_boost_start_up_take_10_ms_each(offset):
    chip = powered()
    chip.advance(MS + offset)
    write(chip, ENABLES, NSTBY | EN_BOOST | EN_WLEDS)
    assert changes(copy(chip), "boost_on", SECOND) == [(11 * MS, 1)]
    assert changes(copy(chip), "boost_pfm", SECOND) == [(11 * MS, 1), (21 * MS, 0)]
    assert changes(copy(chip), "wled_main_on", SECOND) == [(21 * MS, 1)]


def test_boost_start_up_darkens_the_leds_once():
    chip = started({ENABLES: NSTBY | EN_WLEDS, CONTROL: RGB_START | SWITCHES})
    assert high(chip) == {*LEDS}
    write(chip, ENABLES, NSTBY | EN_WLEDS | EN_BOOST)
    assert high(chip) == {"boost_on", "boost_pfm"}
    wait(chip, 10 * MS)
    write(chip, ENABLES, NSTBY | EN_WLEDS | EN_BOOST)
    assert high(chip) == {*LEDS, "boost_on"}
    write(chip, CONTROL, 0x01)
    assert high(chip) == {"wled_main_on", "wled_sub_on", "boost_on", "boost_pfm"}


def test_clearing_en_boost_ends_its_start_up_at_once():
    chip = started({ENABLES: NSTBY | EN_BOOST | 0x02, CONTROL: 0x01})
    wait(chip, MS)
    write(chip, ENABLES, NSTBY | 0x02)
    assert high(chip) == {"wled_main_on"}


def test_standby_stops_everything_and_start_up_begins_afresh():
    chip = started({ENABLES: NSTBY | 0x01})
    write(chip, ENABLES, 0x01)
    assert (high(chip), chip.next_event()) == (set(), None)
    wait(chip, SECOND)
    write(chip, ENABLES, NSTBY | 0x01)
    assert changes(chip, "wled_sub_on", SECOND) == [(1020 * MS, 1)]


def test_thermal_shutdown_lasts_until_the_chip_has_cooled():
    chip = started({ENABLES: NSTBY | EN_WLEDS})
    for signal, value in ("cooled", 0), ("too_hot", 1), ("too_hot", 0):
        chip.drive(signal, value)
    wait(chip, SECOND)
    assert (high(chip), read(chip, ENABLES)) == (set(), NSTBY | EN_WLEDS)
    chip.drive("cooled", 1)
    assert changes(chip, "wled_main_on", SECOND) == [(1020 * MS, 1)]


@pytest.mark.parametrize(("bit", "led"), list(zip([0x10, 8, 4, 2, 1], LEDS, strict=True)))
def test_rgb_en_gates_the_outputs_that_ask_for_it(bit, led):
    chip = started({ENABLES: NSTBY | EN_WLEDS, CONTROL: RGB_START | SWITCHES, EXT_PWM: bit})
    assert high(chip) == {*LEDS}
    chip.drive("rgb_en", 0)
    assert high(chip) == {*LEDS} - {led}


# The RGB engine.


@pytest.mark.parametrize(("bit", "led"), list(zip([8, 4, 2], RGB, strict=True)))
def test_direct_mode_needs_rgb_start(bit, led):
    assert high(started({CONTROL: bit})) == set()
    assert high(started({CONTROL: RGB_START | bit})) == {led}


def test_three_phases_of_50_us():
    chip = started({CONTROL: RUN, 0x07: 15, 0x08: 8, 0x09: 1})
    zero = 10 * MS + TICK
    assert [changes(copy(chip), led, 150 * US) for led in RGB] == [
        [(zero, 1), (zero + 46875 * NS, 0)],
        [(zero + 50 * US, 1), (zero + 75 * US, 0)],
        [(zero + 100 * US, 1), (zero + 103125 * NS, 0)],
    ]


def test_flash_mode_is_one_phase_at_20_khz():
    chip = started({ENABLES: NSTBY | EN_FLASH, CONTROL: RUN, 0x07: 15, 0x08: 15, 0x09: 15})
    wait(chip, TICK)
    assert {chip.outputs()[led] for led in RGB} == {Pulses(TICK, 50 * US, 46875 * NS)}


@pytest.mark.parametrize(("shape", "ms"), [(0x0F, 31), (0xFF, 930), (0x08, 17), (0xF8, 496)])
def test_slope_times(shape, ms):
    steps = red_steps(started({CONTROL: RUN | 0x30, ROFF: 64, RSHAPE: shape}), 2 * SECOND)
    duty = shape & 0x0F
    assert [level for _, level in steps] == [*range(1, duty + 1), *reversed(range(duty))]
    assert round(steps[duty - 1][0] / MS) == ms
    assert steps[-1][0] == SECOND + steps[duty - 1][0]


@pytest.mark.parametrize(("code", "ms"), [(0, 250), (1, 500), (2, 1000), (3, 2000)])
def test_off_before_on_stays_lit_across_the_cycles_end(code, ms):
    chip = started({CONTROL: RUN | code << 4, RON: 96, ROFF: 32, RSHAPE: 1})
    assert red_steps(chip, 2 * ms * MS) == [
        (quarters * ms * MS // 4 + 662 * TICK, level)
        for quarters, level in [(3, 1), (5, 0), (7, 1)]
    ]


def test_on_equal_to_off_is_dark():
    chip = started({CONTROL: RUN, RON: 5, ROFF: 5, RSHAPE: 15})
    wait(chip, TICK)
    assert (red_level(chip), chip.next_event()) == (0, None)


def test_a_slope_that_is_cut_short_turns_back():
    steps = red_steps(started({CONTROL: RUN, ROFF: 4, RSHAPE: 15}), 250 * MS)
    assert [level for _, level in steps] == [1, 2, 3, 2, 1, 0]


@pytest.mark.parametrize(("ticks", "moves"), [(624, 8), (625, 1)])
def test_a_move_goes_by_cycle_at_the_edge_before(ticks, moves):
    chip = started({CONTROL: RUN, RON: 1, ROFF: 64, RSHAPE: 1})
    zero = chip.now + TICK
    wait(chip, ticks * TICK)
    write(chip, CONTROL, RUN | 0x30)
    assert chip.next_event() == zero + moves * 625 * TICK


def test_only_clearing_rgb_start_restarts_the_engine():
    chip = started({CONTROL: RUN, ROFF: 64, RSHAPE: 15})
    wait(chip, 50 * MS)
    write(chip, CONTROL, RUN)
    assert red_level(chip) == 15
    write(chip, CONTROL, RUN & ~RGB_START)
    write(chip, CONTROL, RUN)
    assert red_steps(chip, 3 * MS) == [(662 * TICK, 1)]


def test_steady_pwm_and_the_adc_have_no_events():
    chip = started({ENABLES: NSTBY | EN_AMBADC | EN_AMBAVE, CONTROL: RUN, RSHAPE: 15})
    chip.drive("adc_code", 77)
    wait(chip, 10**6 * HOUR)
    assert (red_level(chip), chip.next_event(), read(chip, AMBIENT)) == (15, None, 77)


# The ADC.


def test_the_adc_takes_100_ms_and_then_converts_at_217_hz():
    chip = started({ENABLES: NSTBY | EN_BOOST | EN_AMBADC})
    for code, delay in (1, 100 * MS), (2, CONVERSION), (3, CONVERSION):
        chip.drive("adc_code", code)
        wait(chip, delay - NS)
        assert read(chip, AMBIENT) == code - 1
        wait(chip, NS)
        assert read(chip, AMBIENT) == code
    assert chip.warnings == ["read of the ADC before its first result"]


def test_overflow_reads_as_full_scale():
    chip = started({ENABLES: NSTBY | EN_AMBADC})
    chip.drive("adc_over", 1)
    wait(chip, 100 * MS)
    assert (read(chip, AMBIENT), read(chip, ENABLES)) == (0xFF, 0xC4)


def test_one_overflow_among_64_marks_their_average():
    chip = started({ENABLES: NSTBY | EN_AMBADC | EN_AMBAVE})
    chip.drive("adc_over", 1)
    wait(chip, 100 * MS)
    chip.drive("adc_over", 0)
    chip.drive("adc_code", 10)
    for delay, result, overflow in (62, 0, 0), (1, 13, 1), (63, 13, 1), (1, 10, 0):
        wait(chip, delay * CONVERSION)
        assert (read(chip, AMBIENT), read(chip, ENABLES) >> 7) == (result, overflow)


@pytest.mark.parametrize("interruption", [NSTBY | EN_AMBADC, NSTBY | EN_AMBAVE, EN_AMBADC])
def test_an_interrupted_average_is_discarded(interruption):
    chip = started({ENABLES: NSTBY | EN_AMBADC | EN_AMBAVE})
    chip.drive("adc_code", 200)
    wait(chip, 300 * MS)
    write(chip, ENABLES, interruption)
    wait(chip, CONVERSION)
    chip.drive("adc_code", 10)
    write(chip, ENABLES, NSTBY | EN_AMBADC | EN_AMBAVE)
    wait(chip, 401 * MS)
    assert read(chip, AMBIENT) == 10


def test_a_stopped_adc_keeps_its_result_and_warns_on_either_port():
    chip = started({ENABLES: NSTBY | EN_AMBADC})
    chip.drive("adc_code", 42)
    wait(chip, 100 * MS)
    write(chip, ENABLES, NSTBY)
    assert read(chip, AMBIENT) == 42
    chip.drive("mw_sel", 1)
    chip.microwire_frame(AMBIENT, write=False, data=0)
    assert chip.microwire_read() == 42
    assert chip.warnings == ["read of the ADC while it is not running"] * 2


# Properties.


class NaiveEngine:
    """The rules of docs/chips/lp3936.md, one oscillator edge at a time, in normal mode."""

    def __init__(self):
        self.bytes = [0] * 10
        self.clear()

    def clear(self):
        self.time, self.position, self.cycle_before = -1, 0, 0
        self.turned_on, self.level = [False] * 3, [0] * 3
        self.clock, self.units, self.units_at_step = [0] * 3, [0] * 3, [0] * 3

    def write(self, address, byte):
        self.bytes[address] = byte
        if not self.bytes[CONTROL] & RGB_START:
            self.clear()

    def edge(self):
        if self.bytes[CONTROL] & RGB_START:
            self.time += 1
            if self.time and self.time % 625 == 0:
                self.position = (self.position + [8, 4, 2, 1][self.cycle_before]) % 1024
            self.cycle_before = self.bytes[CONTROL] >> 4 & 3
            for n in range(3):
                self.follow_rules(n)

    def follow_rules(self, n):
        on, off = self.bytes[1 + 2 * n] & 0x7F, self.bytes[2 + 2 * n] & 0x7F
        slope, duty = divmod(self.bytes[7 + n], 16)
        target = duty if self.turned_on[n] else 0
        if on == off == 0:
            self.turned_on[n], self.level[n] = True, duty
        elif on == off:
            self.turned_on[n], self.level[n] = False, 0
        elif self.position // 8 == (off if self.turned_on[n] else on):
            self.turned_on[n] = not self.turned_on[n]
        elif self.level[n] != target:
            self.clock[n] += 1
            if self.clock[n] >= (self.units[n] + 1) * 1984 / 3:
                self.units[n] += 1
                if self.units[n] - self.units_at_step[n] >= (2 * slope or 1):
                    self.units_at_step[n] = self.units[n]
                    self.level[n] += 1 if target > self.level[n] else -1
            return
        self.clock[n] = self.units[n] = self.units_at_step[n] = 0

    def lit(self, n):
        phase, step = divmod(self.time % 48, 16)
        return int(phase == n and step < self.level[n])


# Early times, short slopes and waits that end beside an event make a short run eventful.
times = st.sampled_from([0, 1, 2, 3, 5, 8, 0x80, 0x84, 127])
shapes = st.integers(0x00, 0x2F)
controls = st.sampled_from([RUN, RUN | 0x10, RUN | 0x20, RUN | 0x30, RUN & ~RGB_START])
rgb_writes = st.one_of(
    st.tuples(st.just(CONTROL), controls),
    st.tuples(st.integers(1, 6), times),
    st.tuples(st.integers(7, 9), shapes),
)
rgb_setups = st.tuples(st.just(RUN), *[times] * 6, *[shapes] * 3)
waits = st.sampled_from([0, 1, 2, 623, 624, 625, 661, 662, 663, 1323]) | st.integers(0, 3000)


@settings(max_examples=50)
@given(rgb_setups, st.lists(st.tuples(waits, rgb_writes), min_size=6, max_size=12))
def test_the_closed_form_equals_the_rules_edge_by_edge(setup, script):
    chip, naive = started(dict(enumerate(setup))), NaiveEngine()
    for address, byte in enumerate(setup):
        naive.write(address, byte)
    for ticks, (address, byte) in script:
        start, leaper = chip.now, copy(chip)
        lit = {led: naive.lit(n) for n, led in enumerate(RGB)}
        traced = trace(chip, dict(lit), start + ticks * TICK + NS)
        expected = []
        for tick in range(1, ticks + 1):
            naive.edge()
            for n, led in enumerate(RGB):
                if naive.lit(n) != lit[led]:
                    lit[led] ^= 1
                    expected.append(((start // TICK + tick) * TICK, led, lit[led]))
        assert sorted(traced) == expected
        leaper.advance(chip.now)
        assert leaper == chip
        write(chip, address, byte)
        naive.write(address, byte)


stimuli = st.one_of(
    rgb_writes,
    st.tuples(st.just(ENABLES), st.integers(0x3C, 0x7F)),
    st.tuples(st.just("adc_code"), st.integers(0, 255)),
    st.tuples(st.sampled_from(["adc_over", "too_hot", "rgb_en"]), st.integers(0, 1)),
)
pieces = st.lists(st.integers(0, 400_000).map(lambda us: us * US) | waits.map(TICK.__mul__))


@given(rgb_setups, st.lists(st.tuples(stimuli, pieces), max_size=6))
def test_advancing_in_pieces_equals_advancing_at_once(setup, script):
    chip = powered({ENABLES: 0x6F} | dict(enumerate(setup)))
    for (where, value), durations in script:
        if isinstance(where, str):
            chip.drive(where, value)
        else:
            write(chip, where, value)
        at_once = copy(chip)
        for duration in durations:
            outputs, holds_until = chip.outputs(), chip.next_event()
            wait(chip, duration)
            if holds_until is None or chip.now < holds_until:
                assert chip.outputs() == outputs
        at_once.advance(chip.now)
        assert at_once == chip
