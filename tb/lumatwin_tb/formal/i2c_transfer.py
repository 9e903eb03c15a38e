from typing import NamedTuple

from amaranth import Cat, Const, Mux, Signal, Value

from .i2c_lines import strobes
from .monitor import Monitor


class Bytes(NamedTuple):
    """Strobes for the end of a byte in a transfer to the chip."""

    pointer: Value
    written: Value
    #: None in a chip that has no use for it, and so no such wire.
    read: Value | None
    #: With `pointer` or `written`.
    value: Value


def handed_over(watch: Monitor) -> Bytes:
    """As the target tells them to the registers."""
    target, names = "main.i2c.target", ("received", "first", "rx_data")
    received, first, value = (watch.inside(f"{target}.{name}") for name in names)
    sent = watch.inside(f"{target}.sent") if f"{target}.sent" in watch.design.widths else None
    return Bytes(received & first, received & ~first, sent, value)


class Transfer:
    """Where the bus is in the protocol of docs/i2c.md. It assumes nothing."""

    def __init__(self, watch: Monitor) -> None:
        m, lines = watch.m, strobes(watch)
        #: From the chip's own address until the transfer ends, or the controller's NACK.
        self.addressed = Signal()
        self.reading = Signal()
        #: The bytes that have ended since START, the address included. It stops at 3.
        self.bytes = Signal(2)
        #: The last eight bits.
        self.byte = Signal(8)
        #: A byte's ninth clock, from the falling edge before it to its own.
        self.ninth = Signal()

        listening, clocks = Signal(), Signal(range(10))
        byte_ends = lines.fall & listening & (clocks == 8)
        own = _is_own(watch, self.byte[1:])
        received, sent = (byte_ends & self.addressed & (self.reading == way) for way in (0, 1))
        first = self.bytes == 1
        self.ended = Bytes(received & first, received & ~first, sent, self.byte)

        with m.If(lines.rise):
            m.d.sync += [clocks.eq(clocks + 1), self.byte.eq(Cat(lines.bit, self.byte))]

        with m.If(byte_ends):
            m.d.sync += [self.ninth.eq(1), self.bytes.eq(Mux(self.bytes == 3, 3, self.bytes + 1))]
            with m.If(~self.addressed):
                m.d.sync += [listening.eq(own), self.addressed.eq(own)]
                m.d.sync += self.reading.eq(self.byte[0])

        with m.If(lines.fall & self.ninth):
            m.d.sync += [self.ninth.eq(0), clocks.eq(0)]
            with m.If(self.reading & (self.bytes > 1) & self.byte[0]):
                m.d.sync += [listening.eq(0), self.addressed.eq(0)]

        off_bus = watch.held_in_reset()
        if microwire := watch.part.pinout.microwire:
            off_bus |= watch.synchronized(watch.bit(microwire.select))
        with m.If(lines.start | lines.stop | off_bus):
            m.d.sync += Cat(clocks, self.bytes, self.ninth, self.addressed).eq(0)
            m.d.sync += listening.eq(lines.start & ~off_bus)


def _is_own(watch: Monitor, address: Value) -> Value:
    pins = watch.part.pinout.i2c
    assert pins
    matches = Const(0)
    for own, straps in pins.addresses.items():
        strapped = Cat(watch.bit(signal) == level for signal, level in straps.items()).all()
        matches |= (address == own) & watch.past(strapped)
    return matches
