"""How each chip's datasheet pins relate to the ports of its gateware and its reference model."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from ..time import NS, Time

FLOATING = "z"


@dataclass(frozen=True)
class Port:
    """A Verilog port. Unless it is a code, each bit is a signal: `a[0]`, or just `rst_n`."""

    name: str
    width: int = 1
    #: For an input, its value in the datasheet's typical application; for an output, at power-up.
    default: int = 0
    #: The bits are one number, and so one signal.
    code: bool = False
    #: An input whose shortest pulse counts. Others can be missed between two edges of `clk`.
    asynchronous: bool = False

    def signals(self) -> Iterator[tuple[str, int, int]]:
        """The name, the lowest bit and the mask of each signal."""
        if self.code or self.width == 1:
            yield self.name, 0, (1 << self.width) - 1
        else:
            yield from ((f"{self.name}[{bit}]", bit, 1) for bit in range(self.width))


SUPPLY_OK = Port("supply_ok", default=1, asynchronous=True)
THERMAL = Port("too_hot"), Port("cooled", default=1)


@dataclass(frozen=True)
class Pin:
    """A pin of the package, by the signals that read it, pull it low and drive it high.

    A pin with only a `sink` is taken as pulled up, and one with only a `source` as pulled down.
    """

    name: str
    input: str | None = None
    sink: str | None = None
    source: str | None = None
    #: With this, `source` drives both levels, and the pin floats while this is low.
    enable: str | None = None
    #: For an input, the datasheet's limit in hertz.
    fastest: int | None = None
    #: For an input that the gateware samples, the cycles of `clk` that a pulse needs.
    fewest_cycles: int = 0

    @property
    def outputs(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.source, self.sink, self.enable)))

    def is_on(self, values: Mapping[str, int]) -> bool:
        """Whether the chip drives the pin high or, if it cannot do that, pulls it low."""
        return bool(self.outputs and values[self.outputs[0]])

    def level(self, values: Mapping[str, int]) -> int | str:
        if self.enable and not values[self.enable]:
            return FLOATING
        if self.sink and values[self.sink]:
            return 0
        if self.source:
            return values[self.source] or (FLOATING if self.sink else 0)
        return values[self.input] if self.input else 1


@dataclass(frozen=True)
class SlowClock:
    """A longer least clock period, which holds while a rail is low."""

    #: The rail's pin. Its key in the board file is the same in lower case.
    rail: str
    below: float
    period: Time

    def holds(self, design: object) -> bool:
        volts = getattr(design, self.rail.lower(), None)
        return volts is not None and volts < self.below


@dataclass(frozen=True)
class I2cPins:
    scl: Pin
    sda: Pin
    #: Each address that the chip can have, with the inputs that select it.
    addresses: Mapping[int, Mapping[str, int]]
    #: The datasheet's minimum times, by their names in `lumatwin.timeline.bus_timing`.
    minimum_times: Mapping[str, Time]
    #: How long before SCL falls SDA may change and still be data.
    bridge: Time = 200 * NS
    slow_clock: SlowClock | None = None


@dataclass(frozen=True)
class MicrowirePins:
    """The signals of a MicroWire port that takes over the I2C pins while `select` is high."""

    select: str
    scl: str
    cs: str
    di: str
    do: str
    do_enable: str
    minimum_times: Mapping[str, Time]
    slow_clock: SlowClock | None = None


@dataclass(frozen=True)
class DelayLimit:
    """The longest that the datasheet allows from some pins to others."""

    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    longest: Time
    #: The way leads through a flip-flop on `clk`, and so takes up to a cycle more than its wires.
    sampled: bool = False

    def __str__(self) -> str:
        outputs = self.outputs[0] if len(self.outputs) == 1 else "the outputs"
        return f"{', '.join(self.inputs)} to {outputs}"


@dataclass(frozen=True)
class Dimming:
    """How the datasheet recommends to dim a chip by pulses on its shutdown pin."""

    pin: str
    lit_at: int
    #: In hertz.
    slowest: int
    fastest: int
    #: So much of each pulse gives no light.
    start_up: Time


#: The I2C specification's fast mode, which two of the datasheets repeat.
FAST_MODE = {
    "clock period": 2500 * NS,
    "clock low time": 1300 * NS,
    "clock high time": 600 * NS,
    "START hold time": 600 * NS,
    "START set-up time": 600 * NS,
    "STOP set-up time": 600 * NS,
    "data set-up time": 100 * NS,
}


@dataclass(frozen=True)
class Pinout:
    inputs: tuple[Port, ...]
    #: All but a charge pump's `phase`, which only the exported top has.
    outputs: tuple[Port, ...]
    #: The pins, but for those in `i2c`.
    pins: tuple[Pin, ...]
    i2c: I2cPins | None = None
    microwire: MicrowirePins | None = None
    delay_limits: tuple[DelayLimit, ...] = ()
    #: The output that charges a timing capacitor, and the input that says it is charged.
    delay: tuple[str, str] | None = None
    dimming: Dimming | None = None

    @cached_property
    def bus_signals(self) -> frozenset[str]:
        """The signals that belong to a bus target and not to the reference model."""
        signals: list[str | None] = []
        if self.i2c:
            signals += self.i2c.scl.input, self.i2c.sda.input, self.i2c.sda.sink
        if self.microwire:
            signals += self.microwire.di, self.microwire.do, self.microwire.do_enable
        return frozenset(filter(None, signals))

    @cached_property
    def resets(self) -> tuple[str, ...]:
        """The inputs that count however briefly they are low, `supply_ok` among them."""
        return tuple(port.name for port in self.inputs if port.asynchronous)

    @property
    def all_pins(self) -> dict[str, Pin]:
        bus = (self.i2c.scl, self.i2c.sda) if self.i2c else ()
        return {pin.name: pin for pin in (*bus, *self.pins)}

    def is_on_i2c(self, values: Mapping[str, int]) -> bool:
        """Whether it has an I2C port, and MicroWire has not taken the pins."""
        return bool(self.i2c) and not (self.microwire and values[self.microwire.select])

    def label(self, signal: str) -> str:
        """A signal as a reader knows it: `LED0 (led_oe[0])`."""
        names = [name for name, pin in self.all_pins.items() if signal in pin.outputs]
        return f"{'/'.join(names)} ({signal})" if names else signal


def defaults(ports: Iterable[Port]) -> dict[str, int]:
    return {name: p.default >> lsb & mask for p in ports for name, lsb, mask in p.signals()}
