"""What each pin and each chip did over a whole run, as two tables."""

import re
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from itertools import groupby
from math import inf
from operator import attrgetter

from lumatwin_model.analog import OperatingPoint
from lumatwin_model.analog.ratings import engineering
from lumatwin_model.time import Time, format_time

from ..analog.circuit import Circuit, Segment

_PIN_HEADINGS = "Pins", "Time on", "Mean", "Peak", "At the end"
_CHIP_HEADINGS = (
    *("Chip", "Part", "Supply current", "Efficiency", "Dissipation", "External loss"),
    *("Hottest junction", "Would settle at"),
)
_MEANS = attrgetter("supply_current", "supply_power", "led_power", "dissipation", "external_loss")

#: The headings and the rows.
Table = tuple[tuple[str, ...], list[tuple[str, ...]]]


class Summary:
    """A circuit's listener. It only notes times as they pass, and adds them up now and then."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        signals = circuit.packing.fields
        self._pins = [pin for pin in circuit.chip.pinout.pins if signals.keys() & set(pin.outputs)]
        self._masks = {pin.name: 1 << signals[pin.outputs[0]][0] for pin in self._pins}
        self._edges: dict[int, deque[Time]] = {m: deque(maxlen=3) for m in self._masks.values()}
        self._state = 0
        self._dwell: dict[tuple[int, OperatingPoint], Time] = {}
        self._on_time = dict.fromkeys(self._masks, 0)
        self._charge = dict.fromkeys(circuit.point.currents, 0.0)
        self._peak = dict(self._charge)
        self._totals = [0.0] * 5
        self._hottest = -inf

    def listening(self) -> AbstractContextManager[None]:
        def take(segment: Segment) -> None:
            self.take_junction(self._circuit.companion.junction)
            self.take(segment)

        return self._circuit.listen(take, prompt=False)

    def take_junction(self, temperature: float) -> None:
        self._hottest = max(self._hottest, temperature)

    def take(self, segment: Segment) -> None:
        for state, time in segment.dwell.items():
            key = state, segment.points[state]
            self._dwell[key] = self._dwell.get(key, 0) + time
        if len(self._dwell) > 100:
            self._add_up()

        waveform, start = segment.waveform, segment.start
        if waveform.pulses:  # Only the last few edges matter.
            start = max(start, segment.end - 3 * max(wave.period for wave, _ in waveform.pulses))
        for time, state in waveform.instants(start, segment.end):
            toggled, self._state = state ^ self._state, state
            for mask, edges in self._edges.items() if toggled else ():
                if toggled & mask:
                    edges.append(time)

    def _add_up(self) -> None:
        for (state, point), time in self._dwell.items():
            for pin, mask in self._masks.items():
                self._on_time[pin] += time * bool(state & mask)
            for pin, current in point.currents.items():
                self._charge[pin] += time * current
                self._peak[pin] = max(self._peak[pin], current)
            values = _MEANS(point)
            self._totals = [total + time * x for total, x in zip(self._totals, values, strict=True)]
        self._dwell.clear()

    def pin_rows(self) -> Iterator[tuple[str, ...]]:
        """A row for each run of like-named pins that did the same."""
        self._add_up()
        for (_, *cells), pins in groupby(self._masks, key=self._pin_row):
            yield self._circuit.chip.net(name_range(list(pins))), *cells

    def _pin_row(self, pin: str) -> tuple[str, ...]:
        time = self._circuit.now or 1
        currents = ["", ""]
        if pin in self._charge:
            currents = [f"{1e3 * x:.2f} mA" for x in (self._charge[pin] / time, self._peak[pin])]
        return (
            re.sub(r"\d", "", pin),
            f"{self._on_time[pin] / time:.1%}",
            *currents,
            self._ending(pin),
        )

    def _ending(self, pin: str) -> str:
        """The last whole period, if the pin is still keeping to it; otherwise its level."""
        on, edges = self._state & self._masks[pin], self._edges[self._masks[pin]]
        if len(edges) == 3:
            first, second, third = edges
            if self._circuit.now - third <= (second - first) * 1.01:
                on_time = second - first if on else third - second
                period = int(float(f"{third - first:.4g}"))
                return f"period {format_time(period)}, duty {on_time / (third - first):.1%}"
        return "on" if on else "off"

    def chip_row(self) -> tuple[str, ...]:
        self._add_up()
        chip, companion = self._circuit.chip, self._circuit.companion
        current, power, led_power, heat, loss = (
            total / (self._circuit.now or 1) for total in self._totals
        )
        return (
            chip.name,
            chip.part.name,
            engineering(current, "A"),
            f"{led_power / power:.1%}" if led_power else "",
            engineering(heat, "W"),
            engineering(loss, "W") if loss else "",
            f"{max(self._hottest, companion.junction):.1f} °C",
            f"{companion.design.junction_temperature(heat, companion.ambient):.1f} °C",
        )


def summary_tables(summaries: Sequence[Summary]) -> list[Table]:
    return [
        (_PIN_HEADINGS, [row for summary in summaries for row in summary.pin_rows()]),
        (_CHIP_HEADINGS, [summary.chip_row() for summary in summaries]),
    ]


def name_range(pins: list[str]) -> str:
    return pins[0] if len(pins) == 1 else f"{pins[0]} to {pins[-1]}"
