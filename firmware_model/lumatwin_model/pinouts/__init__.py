"""How each chip's datasheet pins relate to the ports of its gateware and its reference model."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ..time import NS, Time


@dataclass(frozen=True)
class Port:
    """A Verilog port. Each bit is a signal of its own: `a[0]`, `a[1]`, or just `rst_n`."""

    name: str
    width: int = 1
    #: For an input, its value in the datasheet's typical application.
    default: int = 0

    def signals(self) -> Iterator[tuple[str, int, int]]:
        """The name, the lowest bit and the mask of each signal."""
        for bit in range(self.width):
            yield (f"{self.name}[{bit}]" if self.width > 1 else self.name), bit, 1


@dataclass(frozen=True)
class Pin:
    """A digital pin of the package. With a `sink` it is open drain, and is taken as pulled up."""

    name: str
    input: str | None = None
    sink: str | None = None

    @property
    def outputs(self) -> tuple[str, ...]:
        return (self.sink,) if self.sink else ()

    def is_on(self, values: Mapping[str, int]) -> bool:
        """Whether the chip is lighting the LED on this pin."""
        return bool(self.sink and values[self.sink])

    def level(self, values: Mapping[str, int]) -> int:
        if self.is_on(values):
            return 0
        return values[self.input] if self.input else 1


@dataclass(frozen=True)
class I2cPins:
    scl: Pin
    sda: Pin
    #: Each address that the chip can have, with the inputs that select it.
    addresses: Mapping[int, Mapping[str, int]]
    #: How long before SCL falls SDA may change and still be data.
    bridge: Time = 200 * NS


@dataclass(frozen=True)
class Pinout:
    inputs: tuple[Port, ...]
    outputs: tuple[Port, ...]
    #: The pins, but for those in `i2c`.
    pins: tuple[Pin, ...]
    i2c: I2cPins | None = None

    @property
    def all_pins(self) -> dict[str, Pin]:
        bus = (self.i2c.scl, self.i2c.sda) if self.i2c else ()
        return {pin.name: pin for pin in (*bus, *self.pins)}

    @property
    def defaults(self) -> dict[str, int]:
        return {
            signal: port.default >> lsb & mask
            for port in self.inputs
            for signal, lsb, mask in port.signals()
        }

    @property
    def output_signals(self) -> list[str]:
        return [signal for port in self.outputs for signal, _, _ in port.signals()]

    def label(self, signal: str) -> str:
        """A signal as a reader knows it: `LED0 (led_oe[0])`."""
        names = [name for name, pin in self.all_pins.items() if signal in pin.outputs]
        return f"{'/'.join(names)} ({signal})" if names else signal
