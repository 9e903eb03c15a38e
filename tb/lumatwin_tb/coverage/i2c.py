"""Addresses, lengths, aborts, spikes and timing corners on the I2C bus."""

from lumatwin_model.bus.wires import SCL, SDA
from lumatwin_model.reference.base import I2cModel
from lumatwin_model.reference.i2c_lines import LONGEST_SPIKE, BusEvent, I2cLines
from lumatwin_model.time import NS, Time

from . import Changed, Coverage
from .registers import READ, WRITE, Registers

I2C = "I2C"
ADDRESS, POINTER, FINISHED = "address", "pointer", "after a NACK"


def _can_end(byte: str, clock: int, cause: str) -> bool:
    """While the target acknowledges, SDA cannot make a START or a STOP."""
    return clock < 9 or byte == READ or cause == "reset"


class I2cMonitor:
    def __init__(self, coverage: Coverage, registers: Registers) -> None:
        pins, model = coverage.chip.pinout.i2c, coverage.chip.new_model()
        assert pins and isinstance(model, I2cModel)
        self._coverage, self._registers = coverage, registers
        self._model = model  # Only for the address and the pointer.
        self._model_inputs = coverage.chip.initial_inputs.keys() - coverage.chip.pinout.bus_signals
        self._lines = I2cLines(pins.bridge)
        #: What the byte in progress is, and what the next will be, if they are for this chip.
        self._byte: str | None = None
        self._next: str | None = None
        self._clocks = self._heard = self._length = 0
        self.pointer_byte = 0

        others = "general call", *(f"bit {bit} differs" for bit in range(7)), "far off"
        point, conditions = coverage.point, ("START", "STOP")
        self._addressed = point("address", [*pins.addresses, *others], (READ, WRITE))
        self._aborted = point(
            "abort in clock",
            (ADDRESS, POINTER, WRITE, READ),
            range(1, 10),
            (*conditions, "reset"),
            where=_can_end,
        )
        self._ended = point(
            "data bytes",
            (READ, WRITE),
            (0, 1, 2, "more"),
            conditions,
            where=lambda direction, length, _: length or direction == WRITE,
        )
        self._clocked_on = point("a byte of clocks after the NACK")
        self._timing = _Timing(coverage, self._lines, early_data=bool(pins.bridge))
        coverage.watch(self._observe)

    def _observe(self, changed: Changed) -> None:
        now, pins, lines = self._coverage.now, self._coverage.pins, self._lines
        while (time := lines.due) <= now:
            event = lines.step()
            if self._byte:
                self._timing.step(time, event)
                self._clock(event)
            if event in (BusEvent.START, BusEvent.STOP):
                self._end(event.name)
                if event is BusEvent.START and self._model.i2c_address() is not None:
                    self._byte = ADDRESS
        lines.sense(now, pins[SCL], pins[SDA])

        for signal in self._model_inputs.intersection(changed):
            self._model.drive(signal, changed[signal])
        if self._byte and self._model.i2c_address() is None:
            self._end("reset" if self._coverage.resets else "another port")

    def _clock(self, event: BusEvent | None) -> None:
        if event is BusEvent.RISE:
            self._clocks += 1
            self._heard = self._heard << 1 | self._lines.sda.level
        elif event is BusEvent.FALL and self._clocks == 8:
            self._next = self._take(self._heard)
        elif event is BusEvent.FALL and self._clocks == 9:
            self._byte = FINISHED if self._byte == READ and self._heard & 1 else self._next
            self._clocks = self._heard = 0

    def _take(self, byte: int) -> str | None:
        model = self._model
        if self._byte == ADDRESS:
            address, direction = byte >> 1, READ if byte & 1 else WRITE
            difference = address ^ (model.i2c_address() or 0)
            if not difference:
                self._addressed(address, direction)
                return READ if direction == READ else POINTER
            near = f"bit {difference.bit_length() - 1} differs"
            other = near if difference.bit_count() == 1 else "far off"
            self._addressed(other if address else "general call", direction)
            self._byte = None
        elif self._byte == POINTER:
            model.set_pointer(byte)
            self.pointer_byte = byte
            return WRITE
        elif self._byte in (READ, WRITE):
            self._length += 1
            self._registers.access(I2C, self._byte, model.pointer, byte)
            model.finish_read() if self._byte == READ else model.write(byte)
        else:
            self._clocked_on()
        return self._byte

    def _end(self, cause: str) -> None:
        self._aborted(self._byte, self._clocks, cause)
        if self._clocks == 1 and self._byte in (WRITE, FINISHED):
            direction = WRITE if self._byte == WRITE else READ
            self._ended(direction, self._length if self._length < 3 else "more", cause)
        self._byte = None
        self._clocks = self._heard = self._length = 0


class _Timing:
    """The ends of each time's range, during traffic for this chip, and spikes at any time."""

    def __init__(self, coverage: Coverage, lines: I2cLines, *, early_data: bool) -> None:
        self._lines = lines
        self._sda = 1
        self._rose = self._fell = self._moved = 0
        self._time = coverage.point(
            "nanoseconds",
            ("low", "high", "set-up", "hold"),
            (-200, 0, 100, 600, 1300, 5000),
            where=lambda name, ns: (
                ns
                in {
                    "low": (1300, 5000),
                    "high": (600, 5000),
                    "set-up": (100,),
                    "hold": (0, -200 * early_data),
                }[name]
            ),
        )
        spike = coverage.point(
            "spike of 50 ns to level", (SCL, SDA), (0, 1), ("other low", "other high")
        )
        edges = {SCL: 0, SDA: 0}

        @coverage.watch
        def find_spikes(changed: Changed) -> None:
            for line, other in (SCL, SDA), (SDA, SCL):
                if line in changed:
                    if coverage.now - edges[line] == LONGEST_SPIKE:
                        level = "other high" if coverage.pins[other] else "other low"
                        spike(line, 1 - changed[line], level)
                    edges[line] = coverage.now

    def step(self, time: Time, event: BusEvent | None) -> None:
        if event is BusEvent.RISE:
            self._time("low", (time - self._fell) / NS)
            self._time("set-up", (time - self._moved) / NS)
            self._rose = time
        elif event is BusEvent.FALL:
            self._time("high", (time - self._rose) / NS)
            self._time("hold", (self._moved - time) / NS)
            self._fell = time
        elif self._sda != self._lines.sda.level:
            self._time("hold", (time - self._fell) / NS)
            self._sda, self._moved = self._lines.sda.level, time
