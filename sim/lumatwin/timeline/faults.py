"""Faults on the bus and the supply. They are made at the pins, between any host and any engine."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial

from lumatwin_model.bus.bursts import Burst
from lumatwin_model.bus.wires import SCL, SDA, Step
from lumatwin_model.part import Chip
from lumatwin_model.pinouts import SUPPLY_OK
from lumatwin_model.time import NS, US, Time

from ..analog.loop import AnalogLoop
from ..errors import InputError, unknown
from ..findings import WarningLog
from . import Timeline
from .drivers import Drivers
from .monitor import Edge, HostMonitor

KINDS = "nack", "stuck-sda", "brown-out", "reset"
#: Long enough for any chip to have noticed a fault, or its end.
_NOTICE = 2 * US
#: A fault begins this long after a fall of SCL, so that it earns no warning of a short data hold.
_HOLD = 300 * NS

#: Begins a fault when called with True, and ends it with False.
Switch = Callable[[bool], None]


@dataclass
class _Waiting:
    kind: str
    injected_at: Time
    bytes_to_go: int
    #: None for a NACK, which has no length.
    switch: Switch | None
    length: Time


class Faults:
    """The `Wires` of a board, as its hosts see them."""

    def __init__(self, timeline: Timeline, loop: AnalogLoop, monitor: HostMonitor) -> None:
        self._timeline, self._loop, self._monitor = timeline, loop, monitor
        self._waiting: list[_Waiting] = []
        self._dropout: _Dropout | None = None
        self._holds: Counter[str] = Counter()
        self._byte_announced = False

    @property
    def need_edges(self) -> bool:
        return bool(self._waiting or self._dropout)

    @property
    def chips_cut_off(self) -> bool:
        """Whether a NACK is striking: the hosts then see nothing of the chips on the lines."""
        return self._dropout is not None

    @property
    def bus_nets(self) -> Collection[str]:
        """The nets whose steps have to pass through here."""
        return self._monitor.levels

    def holds_low(self, net: str) -> bool:
        """Whether a stuck SDA or a reset holds this net low."""
        return self._holds[net] > 0

    def pins_pull(self, line: str) -> bool:
        """Whether a host holds a line low at the pin of one of the chips."""
        return self._monitor.pins_pull(line)

    def inject(self, kind: str, chip: Chip | None, byte: int | None, length: Time) -> None:
        if kind not in KINDS:
            raise unknown("fault", kind, KINDS)
        if byte is not None and (not isinstance(byte, int) or byte < 0):
            raise InputError(f"bytes are counted 0, 1, 2 and so on, not as {byte!r}")
        if (kind == "reset") != (chip is not None):
            raise InputError("a reset needs the name of its chip, and no other fault takes one")
        switch = self._switch(kind, chip)
        self._timeline.wait(0)  # A closed board says so.
        if switch is None or byte is not None:
            self._waiting.append(_Waiting(kind, self._timeline.now, byte or 0, switch, length))
        else:
            self._schedule(switch, 0, length)
            self._timeline.wait(_NOTICE)

    def advise_of_unused(self, advice: WarningLog) -> None:
        for fault in self._waiting:
            message = f"the injected {fault.kind} never struck: the traffic ended before its byte"
            advice.add(fault.injected_at, "I2C", message)

    def _switch(self, kind: str, chip: Chip | None) -> Switch | None:
        if chip:
            resets = [name for name in chip.pinout.resets if name != SUPPLY_OK.name]
            if not resets:
                raise InputError(f"{chip.name} has no reset pin; it is the part {chip.part.name}")
            return partial(self._hold_low, chip.net(resets[0]))
        if kind == "stuck-sda":
            if self._monitor.nets[SDA] == [SDA]:
                raise InputError("no chip of this board is on the I2C bus")
            return partial(self._hold_low, SDA)
        return self._loop.cut_supply if kind == "brown-out" else None

    def _hold_low(self, net: str, low: bool) -> None:
        self._holds[net] += 1 if low else -1
        drivers = self._timeline.drivers
        (drivers.force if low else drivers.release)(net, 0)

    def _schedule(self, switch: Switch, delay: Time, length: Time) -> None:
        start = self._timeline.now + delay
        self._timeline.call_at(start, partial(switch, True))
        self._timeline.call_at(start + max(length, _NOTICE), partial(switch, False))

    async def before_start(self) -> None:
        """Keep START clear of a fault's end, where a chip may or may not hear it."""
        if (alarm := self._timeline.next_alarm) and alarm < self._timeline.now + 2 * _NOTICE:
            await self._timeline.play([Step(alarm - self._timeline.now + _NOTICE)])

    def announce_byte(self) -> None:
        """A host that works in bytes can say that one begins, before its edges show it."""
        self._byte_announced = True

    def play_whole(self, burst: Burst) -> list[int] | None:
        start = self._timeline.now
        if self._waiting or self._dropout or not self._monitor.can_take(start, burst):
            return None
        if (samples := self._timeline.play_whole(burst)) is not None:
            self._monitor.take(start, burst)
            self._byte_announced = False
        return samples

    async def play(self, steps: Sequence[Step]) -> list[int]:
        monitor, time, samples = self._monitor, self._timeline.now, []
        undisturbed: list[Step] = []
        for step in steps:
            delay, net, value = step
            time, edge = time + delay, None
            if net is not None and value is not None and net in monitor.levels:
                edge = monitor.drive(time, net, value)
            if self._dropout or (self._waiting and edge not in (None, Edge.RISE)):
                samples += await self._timeline.play([*undisturbed, Step(delay)])
                samples += await self._disturb(Step(0, net, value), edge)
                undisturbed = []
            else:
                undisturbed.append(step)
            if edge is Edge.BEFORE_BYTE:
                self._byte_announced = False
        monitor.pass_time(time)
        return samples + await self._timeline.play(undisturbed or [Step(0)])

    async def _disturb(self, step: Step, edge: Edge | None) -> list[int]:
        """Take one step, at which a fault may strike or is striking."""
        if self._dropout and step.net in (SCL, SDA) and step.value is None:
            return [0 if self.holds_low(step.net) else self._monitor.lines[step.net]]
        if edge is Edge.BEFORE_BYTE and await self._byte_is_certain():
            self._strike(nacks=False)
        elif edge is Edge.AFTER_FIRST_BIT:
            self._strike(nacks=self._monitor.host_is_sending)
            for fault in self._waiting:
                fault.bytes_to_go -= 1
        samples = await self._timeline.play([step])
        if self._dropout and step.value is not None and self._dropout.is_over_after(edge):
            self._dropout = None
        return samples

    async def _byte_is_certain(self) -> bool:
        if self._byte_announced or self._monitor.at_address:
            return True
        # A read goes on if it was acknowledged, by the chip at first and then by the host.
        if self._monitor.host_is_sending:
            return False
        return await self._timeline.play([Step(0, SDA)]) == [0]

    def _strike(self, *, nacks: bool) -> None:
        for fault in [f for f in self._waiting if f.bytes_to_go <= 0 and (f.switch or nacks)]:
            self._waiting.remove(fault)
            if fault.switch:
                self._schedule(fault.switch, _HOLD, fault.length)
            elif not self._dropout:
                self._dropout = _Dropout(self._timeline.drivers, self._monitor)


class _Dropout:
    """A NACK: the chips are cut off from the hosts for a few clocks, and see a STOP instead.

    It begins just before SCL falls, so for the chips SCL stays high.
    """

    def __init__(self, drivers: Drivers, monitor: HostMonitor) -> None:
        self._drivers, self._monitor = drivers, monitor
        self._nets = [*monitor.nets[SCL], *monitor.nets[SDA]]
        self._stopped = False
        drivers.force(SDA, 0)
        for net in self._nets:
            drivers.force(net, 1)

    def is_over_after(self, edge: Edge | None) -> bool:
        """Follow a change that a host has made."""
        if not self._stopped:
            if edge is Edge.RISE:
                self._stopped = True
                self._drivers.release(SDA, 0)
            return False
        if not all(self._monitor.lines.values()):
            return False
        for net in self._nets:
            self._drivers.release(net, 1)
        return True
