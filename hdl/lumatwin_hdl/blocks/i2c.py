"""An I2C target for fast mode. docs/i2c.md lists what it tolerates."""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil
from typing import ClassVar

from amaranth import Cat, DomainRenamer, Module, Mux, Signal
from amaranth.build import Platform
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out

from .filters import Debounce, Majority, Persistence
from .parameters import DEFAULT_CLOCK, checking, whole_hertz
from .timing import NS, fewest_samples, most_samples, require_clock

SPIKE = 50 * NS  # tSP
MINIMUM_CLOCK = int(1 / (100 * NS))  # One sample in tSU;DAT.
OUTPUT_HOLD = 300 * NS  # Keeps our own SDA changes clear of a slow falling edge of SCL.
NO_ADDRESS = 0x7F  # Reserved, whereas 0 would answer the general call.


@dataclass(frozen=True)
class StartWindow:
    """What tells START from data, when SDA falls and then SCL does.

    A lead of up to `bridge` is data that came early; a lead of `hold` or more is START.
    """

    bridge: Fraction = 200 * NS
    hold: Fraction = 600 * NS  # tHD;STA


class I2cLines(wiring.Component):
    """Turns the two pins into strobes of one cycle each.

        scl   ‾‾‾‾‾‾‾‾‾‾\\_______/‾‾‾‾‾‾\\_______/‾‾‾‾‾‾‾‾‾‾‾‾
        sda   ‾‾‾\\__________X‾‾‾‾‾‾‾‾‾‾‾‾‾‾\\_________/‾‾‾‾‾‾
                     ↑    ↑      ↑       ↑      ↑        ↑
                   start fall   rise    fall   rise     stop

    `data` is valid with `rise`. `fall` comes late enough for SDA to be changed on it.
    """

    scl: In(1)
    sda: In(1)

    start: Out(1)
    stop: Out(1)
    rise: Out(1)
    fall: Out(1)
    data: Out(1)

    def __init__(self, *, clock: int, window: StartWindow) -> None:
        require_clock(clock, MINIMUM_CLOCK, "for 400 kHz I2C")
        self._spike = spike = most_samples(SPIKE, clock)
        # Ringing on SCL must never count as a clock, whereas SDA must never be late for one.
        self._scl = Debounce(spike)
        self._sda = Majority(spike)

        # Halfway between the two leads leaves room for a spike next to either edge.
        longest_data = most_samples(window.bridge, clock)
        shortest_start = fewest_samples(window.hold, clock)
        if longest_data >= shortest_start:
            raise ValueError(f"a clock of {clock} Hz cannot tell data from START in {window}")
        self._condition_cycles = (longest_data + shortest_start) // 2 + 1

        # A spike just before the edge brings it forward. One cycle passes in the target.
        hold = ceil(OUTPUT_HOLD * clock) + spike
        self._fall_cycles = max(1, hold - self._scl.latency - 1)

        longest_count = max(2 * self._condition_cycles, self._fall_cycles)  # START, then STOP.
        #: Cycles from a change on a pin until the last strobe that it causes has ended.
        self.latency = 1 + self._sda.latency + spike + longest_count + 3
        super().__init__()

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.scl_filter = scl = self._scl
        m.submodules.sda_filter = sda = self._sda
        m.submodules.low = low = Persistence(self._fall_cycles)

        scl_before = Signal(init=1)
        sda_settled = Signal(init=1)
        lead = Signal(self._condition_cycles.bit_length())
        condition = Signal()

        # Once SDA has clearly moved, only SCL can stop the count: the first bit may come early too.
        sda_moved = (sda.o != sda_settled) | (lead >= 2 * self._spike)
        m.d.sync += [scl_before.eq(scl.o), lead.eq(0), condition.eq(0)]
        with m.If(self.rise):
            m.d.sync += sda_settled.eq(sda.o)
        with m.Elif(scl.o & sda_moved):
            with m.If(lead == self._condition_cycles - 1):
                m.d.sync += [condition.eq(1), sda_settled.eq(~sda_settled)]
            with m.Else():
                m.d.sync += lead.eq(lead + 1)

        m.d.comb += [
            scl.i.eq(self.scl),
            sda.i.eq(self.sda),
            low.i.eq(~scl.o),
            self.start.eq(condition & ~sda_settled),
            self.stop.eq(condition & sda_settled),
            self.rise.eq(scl.o & ~scl_before),
            self.fall.eq(low.o),
            self.data.eq(sda.o),
        ]
        return m


class _State(enum.Enum):
    """Of the encodings that we tried, this one takes the fewest cells."""

    IDLE = 0b000
    ADDRESS = 0b010
    ACKNOWLEDGE = 0b001
    RECEIVE = 0b011
    FETCH = 0b101
    SEND = 0b111


class I2cTarget(wiring.Component):
    """An I2C target for up to 400 kHz, which moves bytes for one 7-bit address.

    It acknowledges its address and every byte written to it, and never stretches the clock. A
    byte counts at the falling edge of its eighth clock, so a part-byte causes no strobe. Each
    strobe is high for one cycle, and `sda_oe` changes at the clock edge that ends that cycle.

    START and STOP are not signalled. A reset ends a transfer; if it is released in the middle of
    one, the target may take the lines as it finds them for a START.

    Parameters
    ----------
    clock : int or float
        The frequency of the `sync` domain in hertz, 10 MHz or more.
    address : int
        The value of the `address` port unless that is driven. The default is a reserved address.
    window : StartWindow
        For the chips' own use, and not part of the public interface.

    Attributes
    ----------
    scl, sda_i : Signal(1), in
        The levels of the bus lines, high unless driven. They are synchronized and filtered here.
    sda_oe : Signal(1), out
        High pulls SDA low.
    address : Signal(7), in
        It is not synchronized, and must be steady during an address byte.
    rx_data : Signal(8), out
        The byte written. It is valid only with `received`.
    first : Signal(1), out
        That byte is the first after the address. It is valid only with `received`.
    received : Signal(1), out
        The controller has written a byte, whose acknowledge begins in the next cycle.
    tx_data : Signal(8), in
        The byte to be read. It is taken at the falling edge that ends the acknowledge before the
        byte, which no strobe marks; that is a whole period of SCL after the last `sent`.
    sent : Signal(1), out
        The controller has read a byte. It has yet to say whether it wants another.
    """

    _lines_domain: ClassVar[str] = "sync"

    def __init__(
        self,
        *,
        clock: float = DEFAULT_CLOCK,
        address: int = NO_ADDRESS,
        window: StartWindow | None = None,
    ) -> None:
        with checking(self):
            clock = whole_hertz(clock, MINIMUM_CLOCK, "for 400 kHz I2C")
            if isinstance(address, bool) or not isinstance(address, int):
                raise TypeError(f"address must be an integer, not {address!r}")
            if address not in range(0x80):
                raise ValueError(f"address must have 7 bits, without R/W, not be {address:#x}")
        self._lines = I2cLines(clock=clock, window=window or StartWindow())
        super().__init__(
            {
                "scl": In(1, init=1),
                "sda_i": In(1, init=1),
                "sda_oe": Out(1),
                "address": In(7, init=address),
                "rx_data": Out(8),
                "first": Out(1),
                "received": Out(1),
                "tx_data": In(8),
                "sent": Out(1),
            }
        )

    @property
    def latency(self) -> int:
        """The most cycles from a change on a pin until the last strobe that it causes has ended."""
        return self._lines.latency

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.lines = lines = DomainRenamer(self._lines_domain)(self._lines)
        m.d.comb += [lines.scl.eq(self.scl), lines.sda.eq(self.sda_i)]

        state = Signal(_State)
        shifter = self.rx_data  # While sending, our bits leave at the top as the bus's come in.
        clocks = Signal(range(9))
        addressed = Signal()
        m.d.sync += addressed.eq(shifter[1:] == self.address)
        byte_ends = lines.fall & clocks[3]

        with m.If(lines.rise):
            m.d.sync += [shifter.eq(Cat(lines.data, shifter)), clocks.eq(clocks + 1)]

        with m.Switch(state):
            with m.Case(_State.ADDRESS), m.If(byte_ends):
                with m.If(addressed):
                    m.d.sync += [self.sda_oe.eq(1), self.first.eq(1)]
                    m.d.sync += state.eq(Mux(shifter[0], _State.FETCH, _State.ACKNOWLEDGE))
                with m.Else():
                    m.d.sync += state.eq(_State.IDLE)

            with m.Case(_State.ACKNOWLEDGE), m.If(lines.fall):
                m.d.sync += [self.sda_oe.eq(0), clocks.eq(0), state.eq(_State.RECEIVE)]

            with m.Case(_State.RECEIVE), m.If(byte_ends):
                m.d.comb += self.received.eq(1)
                m.d.sync += [self.sda_oe.eq(1), self.first.eq(0), state.eq(_State.ACKNOWLEDGE)]

            # The clock that ends here acknowledged either our address or our last byte.
            with m.Case(_State.FETCH), m.If(lines.fall):
                m.d.sync += [shifter.eq(self.tx_data), clocks.eq(0)]
                with m.If(self.sda_oe | ~shifter[0]):
                    m.d.sync += [self.sda_oe.eq(~self.tx_data[7]), state.eq(_State.SEND)]
                with m.Else():
                    m.d.sync += state.eq(_State.IDLE)

            with m.Case(_State.SEND):
                with m.If(byte_ends):
                    m.d.comb += self.sent.eq(1)
                    m.d.sync += [self.sda_oe.eq(0), state.eq(_State.FETCH)]
                with m.Elif(lines.fall):
                    m.d.sync += self.sda_oe.eq(~shifter[7])

        with m.If(lines.start | lines.stop):
            m.d.sync += [self.sda_oe.eq(0), clocks.eq(0)]
            m.d.sync += state.eq(Mux(lines.start, _State.ADDRESS, _State.IDLE))

        return m
