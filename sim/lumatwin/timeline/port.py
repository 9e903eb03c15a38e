"""The one way in for a host: whatever drives the board's pins and has a clock of its own."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from functools import cache, lru_cache
from numbers import Integral

from lumatwin_model.bus.bursts import Frame
from lumatwin_model.bus.i2c import bits_of
from lumatwin_model.bus.microwire import (
    FrameNets,
    MicrowireTiming,
    bits_heard,
    bytes_of,
    frame_steps,
)
from lumatwin_model.bus.wires import SCL, SDA, Step
from lumatwin_model.part import Chip
from lumatwin_model.pinouts import FLOATING
from lumatwin_model.time import NS, Time, from_seconds

from ..analog.circuit import Segment
from ..analog.loop import AnalogLoop
from ..errors import InputError
from ..findings import Findings
from . import Timeline
from .faults import Faults
from .i2c import FAST_MODE, I2cPort
from .monitor import HostMonitor
from .names import Names, bus_line
from .side import Side
from .terminal import ChipTerminal, Direction, LineTerminal

_LONGEST = 10**18  # ns
#: Beyond this a read may no longer cross from the gateware's clock in time.
FASTEST_SPI = 10_000_000


class Pins:
    """What all the ports of one board share."""

    def __init__(self, timeline: Timeline, loop: AnalogLoop, findings: Findings) -> None:
        self.timeline, self.warnings, self.advice = timeline, findings.warnings, findings.advice
        self.names = Names(loop)
        self.faults = Faults(timeline, loop, HostMonitor(loop.chips, self._missing_nack))
        self.pulling: dict[str | None, set[Side]] = {SCL: set(), SDA: set()}
        #: The nets that any port has played a level on.
        self.driven: set[str] = set()
        self.chips, self._probes = loop.chips, loop.probes
        self.input = cache(self.names.input)
        self.terminal = cache(self._terminal)
        self.microwire = cache(self._microwire)

    def _microwire(self, name: str) -> tuple[str, FrameNets]:
        chip, pins = self.names.microwire(name)
        return chip.name, FrameNets.of(chip, pins)

    def _terminal(self, pin: str) -> LineTerminal | ChipTerminal:
        if line := bus_line(pin):
            return LineTerminal(line, self.chips)
        return ChipTerminal(*self.names.digital(pin), self.chips)

    def _missing_nack(self, time: Time, address: int) -> None:
        if (chip := self._probes.chip_at(address)) and not self.faults.holds_low(SDA):
            cause = "the controller acknowledged the last byte of a read, so the chip sends another"
            self.warnings.add(time, chip.name, f"I2C protocol: missing NACK; {cause}")


class Port:
    """A host's way to the pins. Get one from `Board.port`. Its times are whole nanoseconds.

    Each port has its own open-drain side of SCL and SDA. Any other input has the level that it
    was last given, by whichever port.
    """

    def __init__(self, pins: Pins) -> None:
        self._pins, self._timeline, self._faults = pins, pins.timeline, pins.faults
        self._side = Side(pins.faults, pins.pulling)

    @property
    def time_ns(self) -> int:
        """The board's time."""
        self._timeline.catch_up()
        return self._timeline.now // NS

    @property
    def closed(self) -> bool:
        """Whether the board has been closed, or has stopped after an error."""
        return not self._timeline.running

    @property
    def chips(self) -> tuple[Chip, ...]:
        """The board's chips, in the order of its file."""
        return tuple(self._pins.chips)

    def play(self, steps: Iterable[tuple[int, str | None, int | None]]) -> list[int | None]:
        """Take the steps `(delay_ns, pin, level)` in order, and return the samples.

        Each waits for its delay, and then drives the pin to 0 or 1, or samples it if the level is
        None. With no pin it only waits. A sample is 0, 1, or None if the pin floats. If any step
        is wrong, none is taken.
        """
        played, sampled, driven = [], [], set()
        for step in steps:
            try:
                delay_ns, pin, level = step
            except (TypeError, ValueError):
                raise InputError(f"a step is (delay_ns, pin, level), not {step!r}") from None
            delay = _time(delay_ns)
            if pin is None:
                played.append(Step(delay))
            elif level is None:
                sampled.append(terminal := self._pins.terminal(str(pin)))
                played += [Step(0 if n else delay, net) for n, net in enumerate(terminal.nets)]
            else:
                net = self._pins.input(str(pin))
                if level not in (0, 1):
                    raise InputError(f"{pin} can be driven to 0 or 1, not to {level!r}")
                played.append(Step(delay, net, int(level)))
                driven.add(net)
        self._pins.driven |= driven
        samples = iter(self._play(played))
        return [terminal.level(samples) for terminal in sampled]

    def wait(self, delay_ns: int) -> None:
        """Let time pass."""
        self._play([Step(_time(delay_ns))])

    def direction(self, pin: str) -> Direction:
        """Whether the board reads a pin, drives it, or both.

        A chip's own I2C pins count as inputs, since its answers come on `"SDA"`.
        """
        return self._pins.terminal(str(pin)).direction

    def was_driven(self, pin: str) -> bool:
        """Whether any host has played a level on this input since the board was loaded."""
        return self._pins.input(str(pin)) in self._pins.driven

    def warn(self, subject: str, message: str) -> None:
        """Add a mistake that only the host can see to the board's warnings."""
        self._pins.warnings.add(self.time_ns * NS, str(subject), str(message))
        self.wait(0)  # A strict board raises it.

    def advise(self, subject: str, message: str) -> None:
        """Add something that is worth knowing, and breaks no rating, to the board's advice."""
        self._pins.advice.add(self.time_ns * NS, str(subject), str(message))
        self.wait(0)  # A pedantic board raises it.

    def board_side(self, pin: str) -> int | None:
        """The level of a pin now, without this host's own pull on it.

        A host that resolves an open-drain wire itself, as a simulator does, needs this. On SCL and
        SDA it is the side of all the others, and on a chip's open-drain pin the chip's own.
        """
        terminal = self._pins.terminal(str(pin))
        if isinstance(terminal, LineTerminal):
            return self._others_side(terminal.nets[0])
        if terminal.own_pull:
            return 1 - self._play([Step(0, terminal.own_pull)])[0]
        return self.play([(0, pin, None)])[0]

    def next_change(self, pins: Iterable[str], within_ns: int) -> int:
        """How long the board will leave these pins as they are, if no host drives anything.

        The answer is `within_ns` at most. It is never too long, and can be too short: wait that
        long, look at the pins, and ask again. Asking takes no time.
        """
        if isinstance(pins, str):
            raise InputError(f"give the pins as a list, such as [{pins!r}]")
        outputs = {net for pin in pins for net in self._pins.terminal(str(pin)).outputs}
        time = self._timeline.complete(self._timeline.next_change(outputs, _time(within_ns)))
        return -(-time // NS)

    @contextmanager
    def changes(self, pin: str) -> Iterator[list[tuple[int, int | None]]]:
        """A list that gets `(time_ns, level)` whenever a chip changes this pin, in a `with` block.

        It has those in the middle of a transfer too. The pins of a serial bus are not covered.
        """
        chip, own = self._pins.names.digital(str(pin))
        circuit = self._pins.names.circuit(chip.name)
        changes: list[tuple[int, int | None]] = []
        [level] = self.play([(0, pin, None)])
        outside = {own.input: self._play([Step(0, chip.net(own.input))])[0]} if own.input else {}

        def note(segment: Segment) -> None:
            nonlocal level
            for time, state in segment.instants():
                found = own.level({**circuit.packing.unpack(state), **outside})
                if (new := None if found == FLOATING else int(found)) != level:
                    changes.append((-(-time // NS), level := new))

        is_covered = own.outputs and chip.pinout.bus_signals.isdisjoint(own.outputs)
        with circuit.listen(note) if is_covered else nullcontext():
            yield changes

    @contextmanager
    def lock_step(self, advance: Callable[[int], object]) -> Iterator[None]:
        """Have `Board.run`, `measure` and `power` move this host too, in a `with` block.

        They call `advance(time_ns)`, which runs the host up to that time and plays what it does
        on this port. The board then catches up, if the host has left it behind.
        """
        self._require_no_other_host()
        self._timeline.leader = lambda until: advance(until // NS)
        try:
            yield
        finally:
            self._timeline.leader = None

    @contextmanager
    def follow(self, catch_up: Callable[[], object]) -> Iterator[None]:
        """Have the board follow a host that runs by itself, in a `with` block.

        Before anything is done to the board or read from it, `catch_up()` is called to play what
        the host has done so far. So the host can keep its edges until it needs an answer.
        """
        self._require_no_other_host()
        self._timeline.follow = catch_up
        try:
            yield
        finally:
            self._timeline.follow = None

    def _require_no_other_host(self) -> None:
        if self._timeline.leader or self._timeline.follow:
            raise InputError("another host shares its clock with this board already")

    def i2c(self, frequency: float = FAST_MODE, *, pause_ns: int | None = None) -> I2cPort:
        """A controller on this port's side of the bus, for whole bytes and transfers.

        `pause_ns` is the set-up and hold time of START and STOP.
        """
        pause = None if pause_ns is None else _time(pause_ns)
        return I2cPort(self._timeline, self._faults, self._side, frequency, pause)

    def spi_frame(
        self,
        chip: str,
        data: bytes,
        *,
        frequency: float = 1_000_000,
        mode: int = 0,
        pause_ns: int = 0,
    ) -> bytes:
        """Clock `data` into a chip with CS low, and return what DO carried; 1 where it floated.

        CS rises `pause_ns` later than it need. Selecting the chip's MicroWire port is up to you.
        """
        name, nets = self._pins.microwire(str(chip))
        timing = _spi_timing(frequency, mode, _time(pause_ns))
        if not isinstance(data, bytes | bytearray) or not data:
            raise InputError(f"a frame is one or more bytes, such as b'\\x01\\x02', not {data!r}")
        samples = self._timeline.complete(self._play_frame(name, nets, timing, bytes(data)))
        return (_frame_reply if len(data) == 2 else _reply)(bytes(samples))

    async def _play_frame(
        self, chip: str, nets: FrameNets, timing: MicrowireTiming, data: bytes
    ) -> list[int]:
        if len(data) == 2 and (samples := self._side.play_whole(_frame(chip, nets, timing, data))):
            return samples
        bits = [bit for byte in data for bit in bits_of(byte)]
        return await self._side.play(frame_steps(nets, timing, bits))

    def _play(self, steps: list[Step]) -> list[int]:
        return self._timeline.complete(self._side.play(steps))

    def _others_side(self, line: str) -> int:
        # First, since a fault may be due to begin or end now.
        pulled = self._play([Step(0, net) for net in self._pins.terminal(line).outputs])
        by_chips = not self._faults.chips_cut_off and (any(pulled) or self._faults.pins_pull(line))
        return int(not (by_chips or self._faults.holds_low(line) or self._side.others_pull(line)))


def _reply(samples: bytes) -> bytes:
    return bytes(bytes_of(bits_heard(samples)))


_frame, _frame_reply = lru_cache(maxsize=2048)(Frame), lru_cache(maxsize=512)(_reply)


def _time(nanoseconds: int) -> Time:
    is_whole = type(nanoseconds) is int or isinstance(nanoseconds, Integral)  # The first is quick.
    if not is_whole or not 0 <= nanoseconds <= _LONGEST:
        raise InputError(f"a time on a port is whole nanoseconds from 0 up, not {nanoseconds!r}")
    return int(nanoseconds) * NS


def _spi_timing(frequency: float, mode: int, pause: Time) -> MicrowireTiming:
    if mode not in (0, 3):
        raise InputError(f"the chip needs SPI mode 0 or 3, not {mode!r}")
    if not isinstance(frequency, int | float) or not 1 <= frequency <= FASTEST_SPI:
        raise InputError(f"SPI runs at 1 Hz to 10 MHz here, not at {frequency!r} Hz")
    return _even_timing(frequency, mode, pause)


@lru_cache(maxsize=16)
def _even_timing(frequency: float, mode: int, pause: Time) -> MicrowireTiming:
    period = from_seconds(1 / frequency)
    half = period // 2 // NS * NS
    return MicrowireTiming(
        low=period - half, high=half, lead=half, lag=half + pause, inactive=half, idle=mode >> 1
    )
