"""What the engines and the scoreboard expect of a reference model."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Protocol, TypeVar

from ..time import Time
from .waves import Wave


@dataclass
class ReferenceModel(ABC):
    """A chip's behaviour at its ports, with no latency.

    Signals have the names of the Verilog ports: `rst_n`, `a[0]`, `led_oe[7]`. A new model has no
    supply (`supply_ok` is 0), and its owner then drives every input.

    The scoreboard copies models and compares them with `==`. So a model is a dataclass of plain,
    picklable data, and keeps its state in one normal form: two models at the same `now` that
    will behave alike should be equal.
    """

    #: The chip's oscillator has an edge at every multiple of this, and its delays end on one.
    oscillator_period: ClassVar[Time | None] = None

    now: Time = 0
    #: The firmware's mistakes, one sentence each, until the model's keeper takes them away.
    warnings: list[str] = field(default_factory=list, compare=False)

    @abstractmethod
    def advance(self, time: Time) -> None:
        """Move `now` forward to `time`, taking in all that happens up to and including it.

        The cost may grow with the number of events on the way, but not with the number of edges.
        """

    @abstractmethod
    def next_event(self) -> Time | None:
        """The time, after `now`, at which `outputs()` stops holding; None if it holds for ever."""

    @abstractmethod
    def outputs(self) -> Mapping[str, Wave]:
        """Every output but those of a serial bus, from `now` on, if the inputs stay as they are."""

    @abstractmethod
    def drive(self, signal: str, value: int) -> None:
        """Set an input at `now`. For an open-drain pin, 0 means that the outside pulls it low."""

    @abstractmethod
    def describe(self) -> str:
        """The state that matters to someone who reads a mismatch, on one line."""


@dataclass
class I2cModel(ReferenceModel):
    """A chip with registers behind a pointer. `I2cTarget` turns pin levels into these calls."""

    #: The address of the register that the next byte is for.
    pointer: int = 0

    @abstractmethod
    def i2c_address(self) -> int | None:
        """The 7-bit address that the chip answers at, or None while it is deaf, as in reset."""

    @abstractmethod
    def set_pointer(self, byte: int) -> None:
        """Take the first byte of a write transfer."""

    @abstractmethod
    def write(self, byte: int) -> None:
        """Take a later byte of a write transfer."""

    @abstractmethod
    def read(self) -> int:
        """The byte that the chip would begin to send now. It changes nothing."""

    @abstractmethod
    def finish_read(self) -> None:
        """Note that all eight bits of a byte have been sent."""


@dataclass
class MicrowireModel(ReferenceModel):
    """A chip with 16-bit frames. `MicrowireTarget` turns pin levels into these calls."""

    @abstractmethod
    def microwire_enabled(self) -> bool:
        """Whether the port listens: it is the chosen interface, and the chip is not in reset."""

    @abstractmethod
    def microwire_read(self) -> int:
        """The register that the last whole frame addressed. It changes nothing."""

    @abstractmethod
    def microwire_frame(self, address: int, *, write: bool, data: int) -> None:
        """Take a whole frame."""


Model_co = TypeVar("Model_co", bound=ReferenceModel, covariant=True)
Answer = TypeVar("Answer")


class Keeper(Protocol[Model_co]):
    """Whoever keeps a model. A bus target reaches the model through it, never directly.

    The keeper brings the model up to `time` first, and may repeat a call on several copies.
    """

    def ask(self, time: Time, question: Callable[[Model_co], Answer]) -> Answer:
        """Call `question`, which must change nothing."""

    def tell(self, time: Time, action: Callable[[Model_co], None]) -> None:
        """Call `action`, which may change the model."""
