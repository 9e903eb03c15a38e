"""Closes the loop: heat and charge move the conditions, and those move the comparators.

Between two *updates* the conditions and the comparators stand still, while the circuits follow the
chips' outputs exactly. Updates are close together after anything happens, and then ever further
apart, but never so far that a ramp, the battery or a junction could pass a threshold by much.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from math import ceil
from typing import Any, NamedTuple

from lumatwin_model.analog.design import SettingError
from lumatwin_model.analog.supply import Battery
from lumatwin_model.bus.probes import Probes
from lumatwin_model.bus.wires import Step
from lumatwin_model.time import NS, SECOND, US, Time, to_seconds

from ..boardfile import AMBIENT, SUPPLY, BoardFile
from ..boardfile.settings import value_of, with_setting
from ..engines.waveform import WaveformChange
from ..errors import InputError
from ..findings import Findings
from .circuit import Circuit
from .transients import new_circuit

#: The first time step after a stimulus; and after one that must be followed at once.
_SOON, _AT_ONCE = 100 * US, 500 * NS
_UPDATES_IN_A_RAMP = 500
_BATTERY_RESOLUTION = 0.004  # V


class _Ramp(NamedTuple):
    start: Time
    length: Time
    first: float
    last: float

    def at(self, time: Time) -> float:
        share = min(1, (time - self.start) / self.length)
        return self.last if share == 1 else self.first + share * (self.last - self.first)


class AnalogLoop:
    def __init__(self, board: BoardFile, findings: Findings) -> None:
        #: The settings of the supply, of the air, and of each chip.
        self.settings: dict[str, Any] = dict(board.settings)
        self.colours = board.colours
        self.circuits: dict[str, Circuit] = {}
        self._comparators: dict[str, int] = {}
        supply, ambient = self.settings[SUPPLY].voltage, self.settings[AMBIENT].temperature
        for chip in board.chips:
            companion = chip.part.companion(
                self.settings[chip.name], supply=supply, ambient=ambient, inputs=chip.initial_inputs
            )
            comparators = companion.comparators()
            self._comparators |= {chip.net(signal): value for signal, value in comparators.items()}
            strapped = replace(chip, straps={**chip.straps, **comparators})
            self.circuits[chip.name] = new_circuit(strapped, companion, findings)

        #: The chips, with their comparators strapped as they are at power-up.
        self.chips = [circuit.chip for circuit in self.circuits.values()]
        self.probes = Probes(self.chips)
        #: The nets whose every change the comparators must follow at once.
        self.urgent: set[str] = set()
        for name, circuit in self.circuits.items():
            circuit.companion.inputs = self.probes.values[name]
            self.urgent.update(map(circuit.chip.net, circuit.companion.URGENT_INPUTS))

        self.now = self._updated_at = 0
        self.due = 0
        self._cuts = 0
        self._drawn = 0.0
        self._time_step = _AT_ONCE
        self._ramps: dict[tuple[str, str], _Ramp] = {}
        self._drives: list[Step] = []
        self._listeners: list[Callable[[Time], None]] = []

    @contextmanager
    def listen(self, listener: Callable[[Time], None]) -> Iterator[None]:
        """Have `listener` called after every update."""
        self._listeners.append(listener)
        try:
            yield
        finally:
            self._listeners.remove(listener)

    def advance(self, waveforms: Iterable[WaveformChange], until: Time) -> None:
        for time, chip, waveform in waveforms:
            self.circuits[chip].change(time, waveform)
        for circuit in self.circuits.values():
            circuit.advance(until)
        self.now = until

    def expect_change(self, nets: Iterable[str | None], delay: Time = 0) -> None:
        """Note that these nets are driven after `delay`, so the chips may be about to change."""
        self._time_step = min(self._time_step, _SOON if self.urgent.isdisjoint(nets) else _AT_ONCE)
        self.due = min(self.due, self.now + delay + self._time_step)

    def can_wait(self, time: Time) -> bool:
        """Whether so much time may pass unbroken: it delays an update by less than a time step."""
        return time <= self.due - self._updated_at

    def cut_supply(self, cut: bool) -> None:
        """Cuts may overlap; the supply is back when the last of them has ended."""
        self.update()
        self._cuts += 1 if cut else -1
        self.update()

    @property
    def supply(self) -> float:
        """At the chips' pins, on average."""
        return self._supply_under(self._drawn)

    def _supply_under(self, current: float) -> float:
        source = self.settings[SUPPLY]
        # Rounded, so that the chips' shares come to rest.
        drop = round(source.resistance * current, 6)
        return 0.0 if self._cuts else float(max(0, source.voltage - drop))

    @property
    def has_drives(self) -> bool:
        return bool(self._drives)

    def take_drives(self) -> list[Step]:
        """The comparators' changes that the engine has yet to be given."""
        drives, self._drives = self._drives, []
        return drives

    def set(self, owner: str, name: str, value: object, ramp: Time = 0) -> None:
        changed = with_setting(self.settings[owner], name, value)
        self.update()
        self._ramps.pop((owner, name), None)
        if ramp:
            first = value_of(self.settings[owner], name)
            if first is None:
                air, supply = self.settings[AMBIENT].temperature, self.settings[SUPPLY].voltage
                first = air if name.endswith("temperature") else supply
            self._ramps[owner, name] = _Ramp(self.now, ramp, first, getattr(changed, name))
        else:
            self.settings[owner] = with_setting(self.settings[owner], name, value)
        self._time_step = _AT_ONCE
        self.update()

    def set_all(self, settings: Mapping[str, Any]) -> None:
        """It ends every ramp."""
        self.update()
        self._ramps.clear()
        self.settings.update(settings)
        self._time_step = _AT_ONCE
        self.update()

    def update(self) -> None:
        currents = [c.settle() * c.companion.ON_BOARD_SUPPLY for c in self.circuits.values()]
        self._drawn = drawn = sum(currents)
        seconds, self._updated_at = to_seconds(self.now - self._updated_at), self.now
        limits = [*self._move_battery(drawn, seconds), *self._move_ramps()]

        resistance, ambient = self.settings[SUPPLY].resistance, self.settings[AMBIENT].temperature
        for (name, circuit), own in zip(self.circuits.items(), currents, strict=True):
            supply = self._supply_under(drawn - own)
            circuit.set_conditions(self.settings[name], supply, resistance, ambient)
            for signal, value in circuit.companion.comparators().items():
                if self._comparators[net := circuit.chip.net(signal)] != value:
                    self._comparators[net] = value
                    self._drives = [drive for drive in self._drives if drive.net != net]
                    self._drives.append(Step(0, net, value))
                    self._time_step = _AT_ONCE
            limits.append(circuit.companion.longest_time_step())

        wait = max(_AT_ONCE, ceil(min(*limits, to_seconds(self._time_step)) * 1e9) * NS)
        self.due = self.now + wait
        if seconds:
            self._time_step = min(2 * self._time_step, 3600 * SECOND)
        for listener in self._listeners:
            listener(self.now)

    def _move_battery(self, current: float, seconds: float) -> Iterator[float]:
        if isinstance(battery := self.settings[SUPPLY], Battery) and battery.charge and current:
            self.settings[SUPPLY] = battery = battery.after(current, seconds)
            yield battery.seconds_to_fall(_BATTERY_RESOLUTION, current)

    def _move_ramps(self) -> Iterator[float]:
        for (owner, name), ramp in list(self._ramps.items()):
            try:
                self.settings[owner] = replace(self.settings[owner], **{name: ramp.at(self.now)})
            except SettingError as error:
                raise InputError(f"in the ramp of {owner}.{name}, {error}") from None
            if (left := ramp.start + ramp.length - self.now) > 0:
                yield to_seconds(min(left, ramp.length // _UPDATES_IN_A_RAMP))
            else:
                del self._ramps[owner, name]
