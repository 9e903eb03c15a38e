"""The reference I2C target, at the LP3944's minimum times and against docs/i2c.md."""

from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lumatwin_model.reference.i2c import I2cTarget
from lumatwin_model.reference.i2c_lines import NEVER
from lumatwin_model.reference.lp3944 import LP3944
from lumatwin_model.time import NS

LOW, HIGH = 1300, 600
# When SDA changes, from the fall of SCL: early, with no hold time, and with the least set-up.
DATA_DELAYS = [-200, 0, LOW - 100]


class Script:
    """What a controller does: the edges that it makes on each line. All times are in ns."""

    def __init__(self, data_delay=300, start_hold=600):
        self.edges = {"scl": [], "sda": []}
        self.now = 1000
        self.data_delay = data_delay
        self.start_hold = start_hold
        self.started_at = 0

    def set(self, line, time, level):
        if level == len(self.edges[line]) % 2:
            self.edges[line].append(time)

    def clock(self, *bits):
        """Each clock begins with a fall of SCL, and leaves it high."""
        for bit in bits:
            self.set("scl", self.now, 0)
            # Changing SDA early would cut a START's hold time short.
            after_start = self.started_at == self.now
            delay = max(self.data_delay, 0) if after_start else self.data_delay
            self.set("sda", self.now + delay, bit)
            self.set("scl", self.now + LOW, 1)
            self.now += LOW + HIGH
        return self

    def start(self):
        self.set("sda", self.now, 0)
        self.now = self.started_at = self.now + self.start_hold
        return self

    def restart(self):
        return self.clock(1).start()

    def stop(self):
        self.clock(0).set("sda", self.now, 1)
        self.now += LOW
        return self

    def bits(self, byte, count=8):
        return self.clock(*(byte >> 7 - index & 1 for index in range(count)))

    def send(self, *data):
        for byte in data:
            self.bits(byte).clock(1)
        return self

    def receive(self, count):
        for remaining in reversed(range(count)):
            self.bits(0xFF).clock(0 if remaining else 1)
        return self

    def spike(self, line, time, width):
        self.edges[line] += [time, time + width]
        return self


class Bench:
    """Plays a script to a target on a wired bus, keeps its model, and notes what it does."""

    def __init__(self, script, bridge=200):
        self.chip = LP3944()
        self.chip.drive("supply_ok", 1)
        self.target = I2cTarget(self, bridge=bridge * NS, on_clock=self.on_clock)
        self.script = script
        self.edges = sorted((t * NS, line) for line, ts in script.edges.items() for t in ts)
        self.levels = {"scl": 1, "sda": 1}
        self.asked, self.told, self.clocks, self.toggles = [], [], [], []

    def ask(self, time, question):
        self.chip.advance(time)
        self.asked.append(time // NS)
        return question(self.chip)

    def tell(self, time, action):
        self.chip.advance(time)
        self.told.append(time // NS)
        action(self.chip)

    def on_clock(self, time):
        self.clocks.append((self.target.acknowledging, self.target.sending, self.target.pulling))

    def run(self, until=None):
        end = (until or self.script.now + 1000) * NS
        while True:
            times = [self.target.due, self.edges[0][0] if self.edges else None, end]
            time = min(time for time in times if time is not None)
            self.target.advance(time)
            self.chip.advance(time)
            if self.target.pulling != len(self.toggles) % 2:
                self.toggles.append(time / NS)
            while self.edges and self.edges[0][0] == time:
                self.levels[self.edges.pop(0)[1]] ^= 1
            sda = 0 if self.target.pulling else self.levels["sda"]
            self.target.sense(time, self.levels["scl"], sda)
            if time == end:
                return self

    @property
    def acks(self):
        return sum(acknowledging and pulling for acknowledging, _, pulling in self.clocks)

    @property
    def sent(self):
        bits = [(not pulling) << bit for _, bit, pulling in self.clocks if bit is not None]
        return [sum(bits[index : index + 8]) for index in range(0, len(bits), 8)]

    @property
    def psc0(self):
        return self.chip.registers.read(0x02)


def round_trip(data=(0x9F, 0x40), **timing):
    script = Script(**timing).start().send(0xC0, 0x12, *data).stop()
    return script.start().send(0xC0, 0x12).restart().send(0xC1).receive(len(data)).stop()


@pytest.mark.parametrize("data_delay", DATA_DELAYS)
def test_write_and_read_back(data_delay):
    bench = Bench(round_trip(data_delay=data_delay)).run()
    assert (bench.acks, bench.sent) == (7, [0x9F, 0x40])
    assert len(bench.asked) == 3 + 2  # Once for each address, and once for each byte read.
    assert bench.target.due == NEVER


def test_with_no_bridge_a_start_may_be_short():
    script = round_trip(data_delay=0, start_hold=100)
    assert Bench(script, bridge=0).run().sent == [0x9F, 0x40]
    assert Bench(script, bridge=200).run().acks == 0


def test_what_each_clock_is_said_to_be():
    bench = Bench(Script().clock(1).start().send(0xC1).receive(1).stop()).run()
    nothing = False, None
    assert [clock[:2] for clock in bench.clocks] == (
        [nothing] * 9
        + [(True, None)]
        + [(False, bit) for bit in (7, 6, 5, 4, 3, 2, 1, 0)]
        + [nothing] * 2
    )


def test_sda_changes_300_ns_after_scl_falls():
    script = round_trip()
    toggles = Bench(script).run().toggles
    assert len(toggles) >= 2 * 7
    assert {time - 300 for time in toggles} <= set(script.edges["scl"][::2])


def test_when_bytes_count_and_are_fetched():
    script = Script().start().send(0xC0, 0x02, 0x9F).restart().send(0xC1).receive(1).stop()
    bench = Bench(script).run()
    ends = [fall + 50 for fall in script.edges["scl"][::2]]  # Clock n ends at `ends[n]`.
    assert bench.asked == [ends[8], ends[28 + 8], ends[28 + 9]]
    assert bench.told == [ends[9 + 8], ends[18 + 8], ends[28 + 9 + 8]]


@pytest.mark.parametrize(("width", "fell_at"), [(50, None), (51, 100 * NS)])
def test_the_longest_spike_is_50_ns(width, fell_at):
    bench = Bench(Script().spike("scl", 100, width)).run()
    assert bench.target.fell_at == fell_at
    assert len(bench.clocks) == (fell_at is not None)


def test_one_advance_handles_several_deadlines():
    bench = Bench(Script().start().bits(0xC0))
    bench.run(until=bench.script.now)
    bench.target.sense(bench.script.now * NS, 0, 1)
    bench.target.advance((bench.script.now + 300) * NS)
    assert bench.target.pulling


def test_the_pointer_survives_stop():
    script = Script().start().send(0xC0, 0x03).stop().start().send(0xC1).receive(1).stop()
    assert Bench(script).run().sent == [0x80]


@pytest.mark.parametrize("address", [0x00, 0x40, 0xC2, 0xC3])
def test_other_addresses_are_ignored(address):
    bench = Bench(Script().start().send(address, 0xC0, 0x02, 0x9F).stop()).run()
    assert bench.toggles == bench.told == []


@pytest.mark.parametrize("count", range(8))
@pytest.mark.parametrize("interrupt", [Script.restart, lambda script: script.stop().start()])
def test_a_part_byte_writes_nothing(count, interrupt):
    script = Script().start().send(0xC0, 0x12).bits(0xA5, count)
    bench = Bench(interrupt(script).send(0xC1).receive(2).stop()).run()
    assert bench.sent == [0x00, 0x80]


@pytest.mark.parametrize("count", range(8))
def test_a_part_byte_read_leaves_the_pointer(count):
    script = Script().start().send(0xC0, 0x10).restart().send(0xC1).bits(0xFF, count).stop()
    assert Bench(script).run().chip.pointer == 0x00


def test_a_stop_ends_the_transfer():
    assert Bench(Script().start().send(0xC0, 0x02).stop().send(0x9F)).run().psc0 == 0x00


def test_after_a_nack_the_target_stays_off_sda():
    script = Script().start().send(0xC0, 0x02).restart().send(0xC1).receive(1).receive(3)
    assert Bench(script).run().sent == [0x00]


def test_nine_clocks_free_the_bus():
    script = Script().start().send(0xC0, 0x02).restart().bits(0xC1).clock(*[1] * 9).stop()
    bench = Bench(script.start().send(0xC0, 0x02, 0x9F).stop()).run()
    assert bench.psc0 == 0x9F


@pytest.mark.parametrize("into_acknowledge", [200, 400, 1500])
def test_a_reset_lets_go_and_waits_for_a_start(into_acknowledge):
    script = Script().start().bits(0xC0)
    reset_at = script.now + into_acknowledge
    script.clock(1).send(0x02, 0x9F).restart().send(0xC0, 0x03).stop()
    bench = Bench(script).run(until=reset_at)
    bench.target.reset()
    assert not bench.target.pulling
    assert not bench.target.acknowledging
    assert len(bench.run().told) == 1
    assert (bench.psc0, bench.chip.pointer) == (0x00, 0x03)


def test_a_reset_drops_a_start_that_has_just_begun():
    bench = Bench(Script().start().send(0xC0).stop()).run(until=1100)
    bench.target.reset()
    assert bench.run().acks == 0


def test_a_chip_in_reset_is_deaf():
    bench = Bench(round_trip())
    bench.chip.drive("rst_n", 0)
    assert bench.run().toggles == []


@pytest.mark.parametrize("data_delay", DATA_DELAYS)
@pytest.mark.parametrize("line", ["scl", "sda"])
def test_every_edge_may_bounce(line, data_delay):
    for width, gap, before in product([1, 50], [0, 1, 50, 51], [False, True]):
        script = round_trip(data_delay=data_delay)
        for edge in list(script.edges[line]):
            script.spike(line, edge - gap - width if before else edge + gap, width)
        bench = Bench(script).run()
        assert (bench.acks, bench.sent) == (7, [0x9F, 0x40]), (width, gap, before)


@given(
    data=st.lists(st.integers(0, 0xFF), min_size=1, max_size=2),
    data_delay=st.sampled_from(DATA_DELAYS) | st.integers(-200, LOW - 100),
    line=st.sampled_from(["scl", "sda"]),
    width=st.integers(1, 50),
    first=st.integers(0, 1000),
    spacing=st.integers(300, 1000),
)
def test_spikes_anywhere_change_nothing(data, data_delay, line, width, first, spacing):
    script = round_trip(data, data_delay=data_delay)
    for time in range(first, script.now, spacing):
        script.spike(line, time, width)
    bench = Bench(script).run()
    assert (bench.acks, bench.sent) == (5 + len(data), data)
