"""The LP3936 model's leaps through time, against taking every step."""

from hypothesis import given, settings
from hypothesis import strategies as st

from lumatwin_model.reference.trace import trace
from lumatwin_model.time import NS, US

TICK = 3125 * NS
CONTROL, ENABLES = 0x00, 0x0B
RUN, RGB_START = 0xCE, 0x40  # RUN: RGB_PWM, RGB_START and the switches.
RGB = ["rgb_oe[0]", "rgb_oe[1]", "rgb_oe[2]"]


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
def test_the_closed_form_equals_the_rules_edge_by_edge(started, setup, script):
    chip, naive = started(dict(enumerate(setup))), NaiveEngine()
    for address, byte in enumerate(setup):
        naive.write(address, byte)
    for ticks, (address, byte) in script:
        start, leaper = chip.now, chip.copy()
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
        chip.put(address, byte)
        naive.write(address, byte)


stimuli = st.one_of(
    rgb_writes,
    st.tuples(st.just(ENABLES), st.integers(0x3C, 0x7F)),
    st.tuples(st.just("adc_code"), st.integers(0, 255)),
    st.tuples(st.sampled_from(["adc_over", "too_hot", "rgb_en"]), st.integers(0, 1)),
)
pieces = st.lists(st.integers(0, 400_000).map(lambda us: us * US) | waits.map(TICK.__mul__))


@given(rgb_setups, st.lists(st.tuples(stimuli, pieces), max_size=6))
def test_advancing_in_pieces_equals_advancing_at_once(powered, setup, script):
    chip = powered({ENABLES: 0x6F} | dict(enumerate(setup)))
    for (where, value), durations in script:
        if isinstance(where, str):
            chip.drive(where, value)
        else:
            chip.put(where, value)
        at_once = chip.copy()
        for duration in durations:
            outputs, holds_until = chip.outputs(), chip.next_event()
            chip.wait(duration)
            if holds_until is None or chip.now < holds_until:
                assert chip.outputs() == outputs
        at_once.advance(chip.now)
        assert at_once == chip
