"""From the waveform on SCL and SDA to the strobes that the other I2C proofs start from.

One proof from the pins to the registers would be hundreds of cycles deep, which defeats PDR. So
those proofs follow the target's own strobes, whatever the pins do, and this one shows that the
strobes are what a fast-mode waveform means.
"""

from typing import NamedTuple

from amaranth import Cat, Signal, Value

from lumatwin_model.part import DEFAULT_CLOCK
from lumatwin_model.pinouts import FAST_MODE
from lumatwin_model.time import NS, SECOND, Time

from .monitor import Monitor
from .proof import Proof
from .traffic import Traffic

#: More than this lies between two spikes. With less, one can bring early data forward and the next
#: put off the fall of SCL, which makes a START or a STOP of that data.
SPIKE_GAP = 500 * NS
#: With no bridge, a spike must keep this far from the edges.
CLEARANCE = 250 * NS
#: Cycles from the last edge by which every strobe must have come: 1.25 µs.
DEADLINE = 15


class Events(NamedTuple):
    start: Value
    stop: Value
    rise: Value
    fall: Value
    #: With `rise`.
    bit: Value

    def code(self) -> Value:
        return Cat(self.start, self.stop, self.rise & ~self.bit, self.rise & self.bit, self.fall)


def strobes(watch: Monitor) -> Events:
    names = "start", "stop", "rise", "fall", "sda_filter.o"
    return Events(*(watch.inside(f"main.i2c.target.lines.{name}") for name in names))


def _cycles(time: Time) -> int:
    """The fewest by which two edges that far apart can be seen apart."""
    return time * DEFAULT_CLOCK // SECOND


def _waveform(watch: Monitor) -> Events:
    """What the controller means, on the assumption that it keeps to docs/i2c.md."""
    pins = watch.part.pinout.i2c
    assert pins
    least = {name: _cycles(time) for name, time in {**FAST_MODE, **pins.minimum_times}.items()}
    scl_spike, sda_spike = watch.choice("scl_spike"), watch.choice("sda_spike")
    scl, sda = watch.bit(pins.scl.input) ^ scl_spike, watch.bit(pins.sda.input) ^ sda_spike
    scl_moves, sda_moves = watch.changed(scl, init=1), watch.changed(sda, init=1)
    rise, fall, high = scl_moves & scl, scl_moves & ~scl, ~scl_moves & scl
    early = high & sda_moves & watch.choice("early_data")
    condition = high & sda_moves & ~early
    start, stop = condition & ~sda, condition & sda

    def apart(name: str, first: Value, second: Value, cycles: int) -> None:
        waited = watch.age(first, cycles - 1, init=cycles - 1)
        watch.assume(name, waited == cycles - 1, when=second)

    apart("low_time", fall, rise, least["clock low time"])
    apart("high_time", rise, fall, least["clock high time"])
    apart("start_set_up", rise, start, least["START set-up time"])
    apart("stop_set_up", rise, stop, least["STOP set-up time"])
    apart("start_hold", condition, fall, least["START hold time"])
    apart("bus_free", condition, condition, _cycles(FAST_MODE["START hold time"]))
    # One sample cannot be told from a spike, not even if it is a START that is held for 100 ns.
    apart("sda_pulse", sda_moves, sda_moves, 2)
    watch.assume("data_set_up", ~sda_moves, when=rise)

    lead = _cycles(pins.bridge) + 1 if pins.bridge else 0
    watch.assume("bridge", ~scl, when=watch.past(early, lead))
    watch.assume("early_data_is_last", ~condition, when=watch.age(early, lead, init=lead) < lead)

    spike, edge = scl_spike | sda_spike, scl_moves | sda_moves
    apart("spikes_apart", spike, spike, _cycles(SPIKE_GAP) + 1)
    watch.assume("one_spike_at_a_time", ~(scl_spike & sda_spike))
    if pins.bridge:
        watch.cover("data_at_its_earliest", watch.past(early, lead) & fall)
    else:
        apart("spike_after_an_edge", edge, spike, _cycles(CLEARANCE))
        apart("spike_before_an_edge", spike, edge, _cycles(CLEARANCE))
        watch.assume("spike_on_an_edge", ~spike, when=edge)
    watch.cover("a_spike", spike)
    return Events(start, stop, rise, fall, sda)


def _decodes(watch: Monitor) -> None:
    m, meant, seen = watch.m, _waveform(watch).code(), strobes(watch).code()
    oldest, middle, newest = queue = [Signal.like(meant, name=f"owed{n}") for n in range(3)]

    left = [Signal.like(meant, name=f"left{n}") for n in range(3)]
    m.d.comb += Cat(left).eq(Cat(queue))
    with m.If(seen.any()):
        m.d.comb += Cat(left).eq(Cat(middle, newest))
    m.d.sync += Cat(queue).eq(Cat(left))
    with m.If(left[0] == 0):
        m.d.sync += oldest.eq(meant)
    with m.Elif(left[1] == 0):
        m.d.sync += middle.eq(meant)
    with m.Else():
        m.d.sync += newest.eq(meant | left[2])

    watch.check("strobes_keep_their_order", seen == oldest, when=seen.any())
    watch.check("queue_has_room", left[2] == 0, when=meant.any())
    watch.check("no_strobe_is_lost", oldest == 0, when=watch.age(meant.any(), DEADLINE) == DEADLINE)
    for name, strobe in zip(("start", "stop", "zero", "one", "fall"), seen, strict=True):
        watch.cover(f"sees_a_{name}", strobe)


def _traffic(traffic: Traffic) -> None:
    traffic.write(0x00)
    traffic.hold(1, scl=0, scl_spike=1)
    traffic.hold(DEADLINE, scl=1, scl_spike=0)
    if traffic.part.pinout.i2c and traffic.part.pinout.i2c.bridge:
        traffic.hold(0, early_data=1)
        traffic.lines(3, scl=1, sda=0)
        traffic.lines(DEADLINE, scl=0, sda=0)


PROOF = Proof(
    name="i2c_lines",
    claim="Each START, STOP and bit in fast mode is seen once and in order, despite spikes",
    properties=_decodes,
    traffic=_traffic,
)
