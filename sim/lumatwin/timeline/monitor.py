"""Follows what the hosts do on SCL and SDA, to tell where bytes begin and how reads end."""

from collections.abc import Callable, Sequence
from enum import Enum, auto

from lumatwin_model.bus.bursts import Burst, Frame, I2cBurst
from lumatwin_model.bus.wires import SCL, SDA, actions_of
from lumatwin_model.part import Chip
from lumatwin_model.reference.i2c_lines import NEVER
from lumatwin_model.time import US, Time

_CLOCKS_IN_A_BYTE = 9
#: By so long after a fall of SCL, every chip has answered it.
_ANSWERED = 1 * US


class Edge(Enum):
    RISE = auto()
    #: The fall of SCL after a START or an acknowledge. A byte may follow, or a STOP or START.
    BEFORE_BYTE = auto()
    #: The fall that ends a byte's first bit. Only now is it certain that this is a byte.
    AFTER_FIRST_BIT = auto()


class HostMonitor:
    """It sees the hosts' side of the lines alone, and nothing that the chips answer."""

    def __init__(self, chips: Sequence[Chip], on_missing_nack: Callable[[Time, int], None]) -> None:
        """`on_missing_nack` is given the time, and the address that was being read."""
        self._on_missing_nack = on_missing_nack
        self._chips = [chip for chip in chips if chip.pinout.i2c]
        self._selects = {c.net(c.pinout.microwire.select) for c in chips if c.pinout.microwire}
        #: The level of each net that can move a line.
        self.levels = {SCL: 1, SDA: 1}
        for chip in self._chips:
            for signal, value in chip.initial_inputs.items():
                if signal in chip.pinout.bus_signals or chip.net(signal) in self._selects:
                    self.levels[chip.net(signal)] = value
        #: For each line, the nets that pull it low now: its own, and its pin on each chip.
        self.nets = self._nets_on_the_bus()
        self.lines = {SCL: 1, SDA: 1}
        #: Since the START; None while the bus is idle.
        self._clocks: int | None = None
        self._address_byte = 0
        self._rose_at = self._fell_at = -NEVER
        self._high_time = 0
        #: The host has acknowledged a byte that it read, and has not yet taken a bit of the next.
        self._asked_for_more = False
        self._gone_at = NEVER
        self._after_i2c_burst = False

    @property
    def at_address(self) -> bool:
        return self._clocks is not None and self._clocks < _CLOCKS_IN_A_BYTE

    @property
    def host_is_sending(self) -> bool:
        return self.at_address or not self._address_byte & 1

    def drive(self, time: Time, net: str, level: int) -> Edge | None:
        """Take a host's change of one of the nets in `levels`."""
        self.pass_time(time)
        levels, lines = self.levels, self.lines
        levels[net], self._after_i2c_burst = level, False
        if net in self._selects:
            self.nets = self._nets_on_the_bus()
        scl = min(map(levels.__getitem__, self.nets[SCL]))
        sda = min(map(levels.__getitem__, self.nets[SDA]))
        clocked, toggled = scl != lines[SCL], sda != lines[SDA]
        lines[SCL], lines[SDA] = scl, sda
        if clocked:
            return self._rose(time, sda) if scl else self._fell(time)
        if toggled and scl:
            self._end_read(time)
            self._clocks, self._address_byte = None if sda else 0, 0
        return None

    def can_take(self, time: Time, burst: Burst) -> bool:
        """Whether the lines are at rest, and a burst from now on is all that will move them."""
        if self._after_i2c_burst and isinstance(burst, I2cBurst):
            return True
        if not self.lines[SCL] or time <= self._rose_at or time < self._fell_at + _ANSWERED:
            return False
        if isinstance(burst, Frame):
            return burst.nets.scl not in self.nets[SCL] and bool(self.levels[burst.nets.cs])
        return not self.pins_pull(SDA)

    def pins_pull(self, line: str) -> bool:
        """Whether a host holds a line low at the pin of one of the chips."""
        return 0 in map(self.levels.__getitem__, self.nets[line][1:])

    def take(self, start: Time, burst: Burst) -> None:
        """Do what `drive` would for each step of a burst that it `can_take`."""
        clocks = self._clocks
        between_bytes = clocks is not None and not clocks % _CLOCKS_IN_A_BYTE
        if not isinstance(burst, I2cBurst):
            self.levels |= burst.levels
            self.pass_time(start + burst.duration)
            return
        if burst.is_byte and between_bytes:
            self._take_byte(burst, clocks or 0)
            self._take_levels(start, burst)
        elif burst.condition is not None and (
            clocks is None or (between_bytes and not self._asked_for_more)
        ):
            self._clocks, self._address_byte = None if burst.condition else 0, 0
            self._take_levels(start, burst)
        else:
            for time, net, value in actions_of(burst.steps):
                if net and value is not None:
                    self.drive(start + time, net, value)
            self.pass_time(start + burst.duration)
        self._after_i2c_burst = True

    def _take_byte(self, burst: I2cBurst, clocks: int) -> None:
        self._clocks, self._high_time = clocks + _CLOCKS_IN_A_BYTE, burst.timing.high
        if clocks:
            self._asked_for_more = bool(self._address_byte & ~burst.word & 1)
        else:
            self._address_byte = burst.word >> 1

    def _take_levels(self, start: Time, burst: I2cBurst) -> None:
        self.levels[SDA] = self.lines[SDA] = burst.levels[SDA]
        if burst.last_rise:
            self._rose_at = start + burst.last_rise
            self._fell_at = self._rose_at - burst.timing.low

    def pass_time(self, time: Time) -> None:
        if time > self._gone_at:
            self._end_read(self._gone_at)

    def _rose(self, time: Time, sda: int) -> Edge:
        self._rose_at = time
        if self._clocks is None:
            return Edge.RISE
        self._clocks += 1
        if self._clocks < _CLOCKS_IN_A_BYTE:
            self._address_byte = self._address_byte << 1 | sda
        elif self._clocks > _CLOCKS_IN_A_BYTE and not self._clocks % _CLOCKS_IN_A_BYTE:
            self._asked_for_more = not (self.host_is_sending or sda)
        elif self._asked_for_more and not sda:
            # If a host gives us the whole line, a 0 from the chip hides its STOP. A clock that
            # stays high shows it all the same.
            self._gone_at = time + 2 * self._high_time
        return Edge.RISE

    def _fell(self, time: Time) -> Edge | None:
        self._fell_at = time
        if self._clocks is None:
            return None
        if (bit := self._clocks % _CLOCKS_IN_A_BYTE) > 1:
            self._high_time = time - self._rose_at
            return None
        if not bit:
            return Edge.BEFORE_BYTE
        self._asked_for_more, self._gone_at = False, NEVER
        return Edge.AFTER_FIRST_BIT

    def _end_read(self, time: Time) -> None:
        if self._asked_for_more:
            self._on_missing_nack(time, self._address_byte >> 1)
        self._asked_for_more, self._gone_at = False, NEVER

    def _nets_on_the_bus(self) -> dict[str, list[str]]:
        nets = {SCL: [SCL], SDA: [SDA]}
        for chip in self._chips:
            i2c, microwire = chip.pinout.i2c, chip.pinout.microwire
            if i2c and not (microwire and self.levels[chip.net(microwire.select)]):
                nets[SCL].append(chip.net(str(i2c.scl.input)))
                nets[SDA].append(chip.net(str(i2c.sda.input)))
        return nets
