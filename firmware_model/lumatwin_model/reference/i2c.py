"""An I2C target at the level of its pins, for any `I2cModel`, as in docs/i2c.md."""

from collections.abc import Callable
from enum import Enum, auto

from ..time import NS, Time
from .base import I2cModel, Keeper
from .i2c_lines import LATENCY, NEVER, BusEvent, I2cLines

# From a fall of SCL to the change of SDA that it calls for.
OUTPUT_DELAY: Time = 300 * NS


class Phase(Enum):
    """What the next byte to end means to the target."""

    IDLE = auto()
    ADDRESS = auto()
    POINTER = auto()
    WRITE = auto()
    READ = auto()


class I2cTarget:
    """Turns the levels of SCL and SDA into calls on a model, and says when to pull SDA low.

    An edge is believed just over 50 ns after it happens. That later time is the one that `keeper`
    and `on_clock` are given, so time never goes back for them. `on_clock` is called for every
    rise of SCL, whoever the traffic is for. SDA may change up to `bridge` before SCL falls without
    making a START or STOP.

    A clock lasts from one fall of SCL to the next, or to a START or STOP.

    Attributes:
        pulling: Whether the target pulls SDA low now.
        acknowledging: Whether the current clock is an acknowledge that this target gives.
        sending: Which bit of a read byte it sends in the current clock, from 7 down to 0.
        fell_at: When SCL last fell: the edge itself, or the last of them if it bounced.
    """

    def __init__(
        self,
        keeper: Keeper[I2cModel],
        *,
        bridge: Time,
        on_clock: Callable[[Time], None] | None = None,
    ) -> None:
        self.pulling = False
        self.acknowledging = False
        self.sending: int | None = None
        self.fell_at: Time | None = None

        self._keeper = keeper
        self._on_clock = on_clock
        self._lines = I2cLines(bridge)
        self._phase = Phase.IDLE
        self._clocks = 0  # Rises of SCL in this byte and its acknowledge.
        self._heard = 0  # SDA at each of them, the latest in bit 0.
        self._read_byte = 0
        self._toggle_due = NEVER  # When `pulling` changes next.

    def sense(self, time: Time, scl: int, sda: int) -> None:
        """Take the wired levels of the bus from `time` on. Call `advance(time)` first."""
        self._lines.sense(time, scl, sda)

    @property
    def due(self) -> Time:
        """The earliest time at which `advance` has something to do, or `NEVER`."""
        return self._lines.due if self._lines.due < self._toggle_due else self._toggle_due

    @property
    def next_pull_change(self) -> Time:
        """A time before which `pulling` stays as it is, unless the lines change."""
        if self.pulling and self._lines.due < self._lines.scl.due:  # A START or STOP may end it.
            return self.due
        falling = self._lines.scl.level and self._lines.scl.due != NEVER
        if falling and (self._clocks >= 8 or self.sending is not None):
            return min(self._toggle_due, self._lines.scl.due - LATENCY + OUTPUT_DELAY)
        return self._toggle_due

    def advance(self, time: Time) -> None:
        """Handle, in order, every deadline up to and including `time`."""
        while (due := self.due) <= time:
            if due == self._toggle_due:
                self.pulling = not self.pulling
                self._toggle_due = NEVER
                continue
            match self._lines.step():
                case BusEvent.RISE:
                    self._clock_rose(due)
                case BusEvent.FALL:
                    self._clock_fell(due)
                case BusEvent.START:
                    self._start_over(Phase.ADDRESS)
                case BusEvent.STOP:
                    self._start_over(Phase.IDLE)

    def reset(self) -> None:
        """Let go of SDA, drop the transfer and wait for a START.

        Call it when a reset begins, and again when it ends: a START in between must not count.
        """
        self._lines.forget_conditions()
        self._start_over(Phase.IDLE)

    def _start_over(self, phase: Phase) -> None:
        self._phase = phase
        self._clocks = self._heard = 0
        self.pulling = self.acknowledging = False
        self.sending = None
        self._toggle_due = NEVER

    def _clock_rose(self, time: Time) -> None:
        if self._phase is not Phase.IDLE:
            self._clocks += 1
            self._heard = self._heard << 1 | self._lines.sda.level
        if self._on_clock is not None:
            self._on_clock(time)

    def _clock_fell(self, time: Time) -> None:
        self.fell_at = time - LATENCY
        if self._clocks == 8:
            self._end_byte(time, self._heard)
        elif self._clocks == 9:
            self._end_acknowledge(time)
        elif self.sending is not None:
            self.sending -= 1

        sending_zero = self.sending is not None and not self._read_byte >> self.sending & 1
        should_pull = self.acknowledging or sending_zero
        self._toggle_due = NEVER if should_pull == self.pulling else self.fell_at + OUTPUT_DELAY

    def _end_byte(self, time: Time, byte: int) -> None:
        match self._phase:
            case Phase.ADDRESS:
                if byte >> 1 == self._keeper.ask(time, lambda model: model.i2c_address()):
                    self.acknowledging = True
                    self._phase = Phase.READ if byte & 1 else Phase.POINTER
                else:
                    self._start_over(Phase.IDLE)
            case Phase.POINTER:
                self.acknowledging = True
                self._phase = Phase.WRITE
                self._keeper.tell(time, lambda model: model.set_pointer(byte))
            case Phase.WRITE:
                self.acknowledging = True
                self._keeper.tell(time, lambda model: model.write(byte))
            case Phase.READ:
                self.sending = None
                self._keeper.tell(time, lambda model: model.finish_read())

    def _end_acknowledge(self, time: Time) -> None:
        if not self.acknowledging and self._heard & 1:  # The controller's NACK.
            self._start_over(Phase.IDLE)
            return
        self.acknowledging = False
        self._clocks = self._heard = 0
        if self._phase is Phase.READ:
            self.sending = 7
            self._read_byte = self._keeper.ask(time, lambda model: model.read())
