"""Warns of bus timing and clock rates beyond a chip's limits, alike on every engine."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from math import inf

from lumatwin_model.analog.ratings import Rating
from lumatwin_model.bus.bursts import Burst, Frame
from lumatwin_model.bus.i2c import I2cTiming
from lumatwin_model.bus.probes import Probes
from lumatwin_model.bus.wires import SCL, SDA
from lumatwin_model.part import Chip
from lumatwin_model.pinouts import I2cPins, MicrowirePins, Pin, SlowClock
from lumatwin_model.reference.i2c_lines import NEVER
from lumatwin_model.time import NS, SECOND, Time, format_time

from ..findings import WarningLog

#: Each time that a datasheet can limit, from the latest event of one kind to one of another.
_I2C = {
    "clock period": ("rise", "rise"),
    "clock low time": ("fall", "rise"),
    "clock high time": ("rise", "fall"),
    "START hold time": ("start", "fall"),
    "START set-up time": ("rise", "start"),
    "STOP set-up time": ("rise", "stop"),
    "bus free time": ("stop", "start"),
    "data set-up time": ("data", "rise"),
    "data hold time": ("fall", "data"),
}
_MICROWIRE = {
    **_I2C,
    "CS lead time": ("start", "rise"),
    "CS lag time": ("rise", "stop"),
    "CS inactive time": ("stop", "start"),
    "data hold time": ("rise", "data"),
}
#: The chips' designs by name, as they are at the time.
Designs = Mapping[str, object]
_NO_DESIGNS: Designs = {}


class TimingCheck:
    """One chip's limits on one bus. Each is reported once a transfer at most."""

    def __init__(
        self,
        chip: str,
        bus: str,
        intervals: Mapping[str, tuple[str, str]],
        pins: I2cPins | MicrowirePins,
        log: WarningLog,
        resolution: Time,
        designs: Designs,
    ) -> None:
        """An interval was in truth less than `resolution` longer than it seems."""
        self._chip, self._bus, self._log = chip, bus, log
        self._resolution, self._designs = resolution, designs
        self._limits: dict[str, list[tuple[str, str, Time, SlowClock | None]]] = defaultdict(list)
        if slow := pins.slow_clock:  # First, so that the stricter limit is the one reported.
            self._limits["rise"].append(("clock period", "rise", slow.period - resolution, slow))
        for name, minimum in pins.minimum_times.items():
            since, until = intervals[name]
            self._limits[until].append((name, since, minimum - resolution, None))
        self._period, self._slow = pins.minimum_times["clock period"], slow
        self._latest = {event: -NEVER for interval in intervals.values() for event in interval}
        self._reported: set[str] = set()

    def allows(self, period: Time) -> bool:
        """Whether a clock may be so fast. Then the port's controllers keep all the limits."""
        if (slow := self._slow) and period < slow.period:
            return period >= self._period and not slow.holds(self._designs.get(self._chip))
        return period >= self._period

    def skip(self, events: Mapping[str, Time]) -> None:
        """Take those last events of traffic that it `allows` which later edges can be too near."""
        self._latest |= events
        if "stop" in events:
            self._reported.clear()

    def note(self, time: Time, event: str) -> None:
        latest = self._latest
        for name, since, too_short, slow in self._limits[event]:
            if time - latest[since] <= too_short and name not in self._reported:
                if slow and not slow.holds(self._designs.get(self._chip)):
                    continue
                self._reported.add(name)
                condition = f" with {slow.rail} under {slow.below:g} V" if slow else ""
                self._log.add(
                    time,
                    self._chip,
                    f"{self._bus} timing: the {name} is {format_time(time - latest[since])}, "
                    f"under the minimum of {format_time(too_short + self._resolution)}{condition}",
                )
        latest[event] = time
        if event == "stop":
            self._reported.clear()


def i2c_timing_check(
    chip: Chip, designs: Designs, log: WarningLog, resolution: Time = 1
) -> TimingCheck:
    assert chip.pinout.i2c
    return TimingCheck(chip.name, "I2C", _I2C, chip.pinout.i2c, log, resolution, designs)


class _I2cTiming:
    def __init__(self, chip: Chip, designs: Designs, probes: Probes, log: WarningLog) -> None:
        self.nets = [SCL, SDA]
        self.check = i2c_timing_check(chip, designs, log)
        self._lines, self._values = probes.values[""], probes.values[chip.name]
        self._pinout = chip.pinout
        self._sda = self._scl = 1

    def __call__(self, time: Time) -> None:
        scl, sda = self._lines[SCL], self._lines[SDA]
        if self._pinout.is_on_i2c(self._values):
            note = self.check.note
            if scl < self._scl:
                note(time, "fall")
            if sda != self._sda:
                note(time, ("start", "stop")[sda] if scl and self._scl else "data")
            if scl > self._scl:
                note(time, "rise")
        self._scl, self._sda = scl, sda

    def skip(self, events: Mapping[str, Time], sda: int) -> None:
        if self._pinout.is_on_i2c(self._values):
            self.check.skip(events)
        self._sda = sda


class _MicrowireTiming:
    def __init__(
        self, chip: Chip, designs: Designs, probes: Probes, log: WarningLog, resolution: Time
    ) -> None:
        pins = chip.pinout.microwire
        assert pins
        self.nets = [chip.net(signal) for signal in (pins.scl, pins.cs, pins.di)]
        self.check = TimingCheck(chip.name, "MicroWire", _MICROWIRE, pins, log, resolution, designs)
        self._pins = pins
        self._values = probes.values[chip.name]
        self._before = dict(self._values)

    def __call__(self, time: Time) -> None:
        pins, values, before = self._pins, self._values, self._before
        if values[pins.select]:
            if values[pins.cs] != before[pins.cs]:
                self.check.note(time, ("start", "stop")[values[pins.cs]])
            if not values[pins.cs] and values[pins.di] != before[pins.di]:
                self.check.note(time, "data")
            if not values[pins.cs] and values[pins.scl] != before[pins.scl]:
                self.check.note(time, ("fall", "rise")[values[pins.scl]])
        self._before = dict(values)

    def skip(self, events: Mapping[str, Time]) -> None:
        self.check.skip(events)
        self._before = dict(self._values)


class _Rate:
    """A clock input's frequency, from one rising edge to the next. It is reported once."""

    def __init__(
        self, chip: Chip, pin: Pin, probes: Probes, log: WarningLog, resolution: Time
    ) -> None:
        self._slack = max(resolution, NS)  # Rounding to the nanosecond is no breach.
        self.nets = [chip.net(str(pin.input))]
        self._chip, self._pin, self._log = chip.name, pin, log
        self._values = probes.values[chip.name]
        self._rating = Rating("frequency", "Hz", high=pin.fastest or inf)
        self._rose_at = -SECOND

    def __call__(self, time: Time) -> None:
        if self._pin.level(self._values):
            rate, self._rose_at = SECOND / (time - self._rose_at + self._slack), time
            if rate > self._rating.high and (message := self._rating.breach(rate, self._pin.name)):
                self._log.add(time, self._chip, message)
                self._rating = Rating("frequency", "Hz")


class BusChecks:
    """Traffic that is sure to keep the limits can pass them, and the probes, without its edges."""

    def __init__(self, probes: Probes) -> None:
        self._probes, self._lines = probes, probes.values[""]
        self.i2c: list[_I2cTiming] = []
        self.microwire: dict[str, _MicrowireTiming] = {}

    def allow_i2c(self, period: Time) -> bool:
        for each in self.i2c:  # noqa: SIM110, `all` would take three times as long
            if not each.check.allows(period):
                return False
        return True

    def allow(self, burst: Burst) -> bool:
        if isinstance(burst, Frame):
            return self.microwire[burst.chip].check.allows(2 * burst.timing.high)
        # A START that does not look at SDA first must not be played on a low one.
        return self.allow_i2c(burst.period) and bool(burst.last_rise or self._lines[SDA])

    def skip(self, burst: Burst, start: Time, sda: int) -> None:
        """Take a burst that they `allow`, which has left SDA at this level."""
        events = {} if burst.last_rise is None else {"rise": start + burst.last_rise}
        if isinstance(burst, Frame):
            for net, level in burst.levels.items():
                self._probes.set(net, level)
            events["stop"] = start + burst.duration
            self.microwire[burst.chip].skip(events)
        else:
            if burst.condition == sda:
                events["stop" if sda else "start"] = start + burst.duration
            self._skip_i2c(events, sda)

    def skip_transfer(self, timing: I2cTiming, end: Time, sda: int) -> None:
        rise = end - timing.stop_setup
        self._skip_i2c({"rise": rise, "stop": end} if sda else {"rise": rise}, sda)

    def _skip_i2c(self, events: Mapping[str, Time], sda: int) -> None:
        self._lines[SDA] = sda
        for each in self.i2c:
            each.skip(events, sda)


@contextmanager
def check_bus_timing(
    chips: Sequence[Chip],
    probes: Probes,
    log: WarningLog,
    resolution: Time | None = None,
    designs: Designs = _NO_DESIGNS,
) -> Iterator[BusChecks]:
    """A `resolution` is that of a capture being replayed, whose own I2C edges have been checked."""
    checks: list[_I2cTiming | _MicrowireTiming | _Rate] = []
    on_buses = BusChecks(probes)
    for chip in chips:
        pinout, slack = chip.pinout, resolution or 1
        checks += [_Rate(chip, pin, probes, log, slack) for pin in pinout.pins if pin.fastest]
        if pinout.i2c and resolution is None:
            on_buses.i2c.append(_I2cTiming(chip, designs, probes, log))
        if pinout.microwire:
            on_buses.microwire[chip.name] = _MicrowireTiming(chip, designs, probes, log, slack)
    checks += *on_buses.i2c, *on_buses.microwire.values()
    with ExitStack() as stack:
        for check in checks:
            stack.enter_context(probes.listen(check.nets, check))
        yield on_buses
