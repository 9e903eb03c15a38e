"""One line of the GPIO chip: what the program's settings do to a pin, and what it reads there."""

from collections.abc import Iterator
from contextlib import ExitStack

from lumatwin_model.part import Chip
from lumatwin_model.pinouts import Pin

from ...timeline.port import Port
from .abi import LONGEST_NAME, Config, Flag, Info

#: A call acts on the pins with this much time before and after, so that a pulse has a length, the
#: gateware has seen it by the next call, and a loop that polls a line comes to an end.
MARGIN_NS = 1000


class Line:
    """A level is that of the pin. A value is the program's, which active-low inverts."""

    def __init__(self, port: Port, offset: int, chip: Chip, pin: Pin) -> None:
        self.offset, self.name = offset, chip.net(pin.name)
        self._port, self._chip, self._pin = port, chip, pin
        #: None while the line is free.
        self.consumer: bytes | None = None
        self.flags = Flag.INPUT
        self._debounce_us = 0
        #: Whether the program's side, by its drive or its bias, gives the pin its level.
        self._holds = False
        #: Whether it drives high a pin that the chip can pull low.
        self.may_fight = False
        self._said: set[str] = set()

        self._recording = ExitStack()
        self._changes: list[tuple[int, int | None]] = []
        self._level = self._debounced = 0
        #: When the level will have been steady for the debounce period.
        self.steady_at: int | None = None

    @property
    def is_watched(self) -> bool:
        return bool(self.flags & Flag.EDGES or self._debounce_us)

    def info(self) -> Info:
        if len(name := self.name.encode()) > LONGEST_NAME:
            self._advise(
                f"Linux cuts a GPIO line's name to {LONGEST_NAME} characters, so a program cannot "
                f"find {self.name} by it; shorten the chip's name"
            )
        if self.consumer is None:
            return Info(self.offset, name, b"", self.flags, 0)
        consumer = self.consumer or b"?"
        return Info(self.offset, name, consumer, self.flags | Flag.USED, self._debounce_us)

    def release(self) -> None:
        """Its direction and the pin's level stay."""
        self.consumer, self._debounce_us, self.steady_at = None, 0, None
        self.flags &= Flag.DIRECTION
        self._recording.close()

    def configure(self, config: Config) -> None:
        """With no direction, the pin is left as it is."""
        self._recording.close()
        self._debounce_us, self.steady_at = config.debounce_us, None
        as_it_is = not config.flags & Flag.DIRECTION
        self.flags = config.flags | (self.flags & Flag.DIRECTION if as_it_is else Flag.NONE)
        if config.flags & Flag.OUTPUT:
            self.write(config.value)
        elif config.flags & Flag.INPUT and (self._holds or self._bias is not None):
            self._let_go()
        if self.is_watched:
            self._changes = self._recording.enter_context(self._port.changes(self.name))
            self._level = self._debounced = int(self._sample() != 0)

    def write(self, value: int) -> None:
        level = value ^ self._inverts
        if not self.flags & (Flag.OPEN_DRAIN if level else Flag.OPEN_SOURCE):
            self._drive(level)
        elif self._let_go() == 1 - level:
            way = "up" if level else "down"
            self._advise(
                f"the program let go of {self._pin.name} to set it to {level}, but nothing pulls "
                f"it {way}; drive it push-pull"
            )

    def read(self) -> int:
        if self._debounce_us:
            return self._debounced ^ self._inverts
        if (level := self._sample()) is None:
            level = 1
            self._advise(
                f"the program read {self._pin.name} while it floated, which gives 1 here and "
                "anything on hardware; give the line a bias"
            )
        return level ^ self._inverts

    def check_for_fight(self) -> None:
        if self._port.board_side(self.name) == 0:
            self.may_fight = False
            self._warn(f"the program drives {self._pin.name} high while the chip pulls it low")

    # Edges

    def edges(self) -> Iterator[tuple[int, int]]:
        """The time and the new value of each edge that was asked for, since the last call."""
        for time, level in self._debounced_changes():
            value = level ^ self._inverts
            if self.flags & (Flag.RISING if value else Flag.FALLING):
                yield time, value

    def _debounced_changes(self) -> Iterator[tuple[int, int]]:
        latest = self._port.time_ns, self._sample()
        changes = [*self._changes, latest]
        self._changes.clear()
        for time, level in changes:
            yield from self._settle(time)
            level = self._bias if level is None else level
            if level is not None and level != self._level:  # A floating pin keeps its charge.
                self._level, self.steady_at = level, time + 1000 * self._debounce_us
        yield from self._settle(latest[0])

    def _settle(self, now: int) -> Iterator[tuple[int, int]]:
        if (time := self.steady_at) is not None and time <= now:
            self.steady_at = None
            if self._debounced != self._level:
                self._debounced = self._level
                yield time, self._level

    # The pin

    @property
    def _inverts(self) -> int:
        return int(Flag.ACTIVE_LOW in self.flags)

    @property
    def _bias(self) -> int | None:
        return 1 if self.flags & Flag.PULL_UP else 0 if self.flags & Flag.PULL_DOWN else None

    def _sample(self) -> int | None:
        [level] = self._port.play([(0, self.name, None)])
        return self._bias if level is None else level

    def _drive(self, level: int) -> None:
        if not self._pin.input:
            self._warn(f"the program drives {self._pin.name}, which is an output of the chip")
            return
        self._holds, self.may_fight = True, bool(level and self._pin.sink)
        self._port.play([(0, self.name, level)])
        if self.may_fight:
            self._advise(
                f"the program drives {self._pin.name} high, which the chip can pull low; "
                "request the line as open-drain"
            )

    def _let_go(self) -> int | None:
        """Returns the level that an input then has."""
        if not self._pin.input:
            return None
        bias = None if self._pin.sink else self._bias  # The pull-up of an open drain is stronger.
        level = self._chip.initial_inputs[self._pin.input] if bias is None else bias
        self._holds, self.may_fight = bias is not None, False
        self._port.play([(0, self.name, level)])
        return level

    def _warn(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            self._port.warn(self._chip.name, message)

    def _advise(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            self._port.advise(self._chip.name, message)


def lines_of(port: Port) -> list[Line]:
    pins = [(chip, pin) for chip in port.chips for pin in chip.pinout.pins]
    return [Line(port, offset, *pin) for offset, pin in enumerate(pins)]
