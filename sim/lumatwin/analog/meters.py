"""What a pin, or a whole chip, did over a window of time."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from math import inf, nan
from typing import Self

from lumatwin_model.bus.meter import Meter
from lumatwin_model.pinouts import Pin
from lumatwin_model.time import Time

from ..errors import InputError
from .circuit import Circuit, Segment


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """What a pin did during a window of time, in seconds, amps and volts."""

    pin: str
    #: From one pulse to the next; the commonest, if they differ. None if the pin was steady, or
    #: the window held no whole period.
    period: float | None
    #: The fraction of the time for which the pin was on. If it pulsed evenly throughout, this and
    #: `mean_current` are taken over whole periods, wherever the window begins and ends.
    duty: float
    #: None unless the pin drives an LED.
    mean_current: float | None = None
    peak_current: float | None = None
    #: None unless it is a voltage that the pin carries.
    mean_voltage: float | None = None
    peak_voltage: float | None = None
    min_voltage: float | None = None


@dataclass(frozen=True, kw_only=True)
class Power:
    """A chip's means over a window of time, in amps and watts."""

    chip: str
    supply_current: float
    supply_power: float
    led_power: float
    dissipation: float
    #: In °C, at the end of the window.
    junction_temperature: float
    #: The heat in the resistors, the diode and the coil beside the chip.
    external_loss: float = 0.0
    #: In °C: where the junction would end up, if this dissipation lasted.
    settled_temperature: float = nan

    @property
    def efficiency(self) -> float:
        """The share of the supply's power that reached the LEDs."""
        return self.led_power / self.supply_power if self.supply_power else 0.0


class PinMeter:
    """A circuit's listener. `pin` is None for a pin that has a voltage and no switch."""

    def __init__(self, circuit: Circuit, name: str, pin: Pin | None, *, start: Time) -> None:
        self._circuit, self._name = circuit, name
        #: The bit of a state that says that the pin is on.
        self._mask = 1 << circuit.packing.fields[pin.outputs[0]][0] if pin and pin.outputs else 0
        self._start = self._end = start
        self._pulses = Meter(start=start)
        self._is_current = name in circuit.point.currents
        self._on_time = 0
        self._integral, self._lowest, self._highest = 0.0, inf, -inf

    def __call__(self, segment: Segment) -> None:
        if segment.end <= self._start:
            return
        if segment.start < self._start:
            segment = segment.between(self._start, segment.end)
        self._end = segment.end
        self._take_edges(segment)
        for state, time in segment.dwell.items():
            point = segment.points[state]
            value = (point.currents if self._is_current else point.voltages)[self._name]
            self._on_time += time * bool(state & self._mask)
            self._integral += value * time
            self._lowest, self._highest = min(self._lowest, value), max(self._highest, value)

    def _take_edges(self, segment: Segment) -> None:
        start, end, waveform = segment.start, segment.end, segment.waveform.only(self._mask)

        def edges(after: Time, through: Time) -> list[tuple[Time, bool]]:
            instants = waveform.instants(after, min(through + 1, end))
            return [(time, bool(state)) for time, state in instants]

        # The first period follows on from what came before. The others are all alike.
        if (
            waveform.pulses
            and (repeats := (end - start - 1) // (period := waveform.period) - 1) > 1
        ):
            for time, on in edges(start, start + period):
                self._pulses.change(time, on)
            self._pulses.repeat(edges(start + period, start + 2 * period), period, repeats)
            start += (1 + repeats) * period
        for time, on in edges(start, end):
            self._pulses.change(time, on)

    def result(self) -> Measurement:
        pin, now = self._circuit.chip.net(self._name), self._end
        if now == self._start:
            raise InputError(f"{pin} has not been watched for long enough; let time pass first")
        period, duty = self._pulses.result(now)
        if self._is_current:
            mean = self._integral / self._on_time * duty if self._on_time else 0.0
            return Measurement(
                pin=pin, period=period, duty=duty, mean_current=mean, peak_current=self._highest
            )
        return Measurement(
            pin=pin,
            period=period,
            duty=duty,
            mean_voltage=self._integral / (now - self._start),
            peak_voltage=self._highest,
            min_voltage=self._lowest,
        )


class Watch:
    """Measures a pin from `Board.watch` until the end of its `with` block."""

    def __init__(self, circuit: Circuit, meter: PinMeter, catch_up: Callable[[], None]) -> None:
        self._meter, self._catch_up = meter, catch_up
        self._listening = ExitStack()
        self._listening.enter_context(circuit.listen(meter))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with self._listening:
            self._catch_up()

    def result(self) -> Measurement:
        """What the pin did in the block, or has done so far."""
        self._catch_up()
        return self._meter.result()


class PowerMeter:
    """A circuit's listener."""

    _MEANS = "supply_current", "supply_power", "led_power", "dissipation", "external_loss"

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._time: Time = 0
        self._integrals = dict.fromkeys(self._MEANS, 0.0)

    def __call__(self, segment: Segment) -> None:
        for state, time in segment.dwell.items():
            point = segment.points[state]
            self._time += time
            for name in self._MEANS:
                self._integrals[name] += getattr(point, name) * time

    def result(self) -> Power:
        companion = self._circuit.companion
        means = {name: integral / self._time for name, integral in self._integrals.items()}
        settled = companion.design.junction_temperature(means["dissipation"], companion.ambient)
        return Power(
            chip=self._circuit.chip.name,
            junction_temperature=companion.junction,
            settled_temperature=settled,
            **means,
        )
