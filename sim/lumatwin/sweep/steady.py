"""A board as its scenario left it, under other conditions.

The logic sees the analog world only through its comparators. So the board itself has to run only
once for each way in which they answer, and all else is a matter of solving the states that it gave.
"""

import copy
import multiprocessing
from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import replace
from math import lcm
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from lumatwin_model.analog.companion import Companion, Signals
from lumatwin_model.analog.supply import Battery
from lumatwin_model.time import MS, SECOND, Time, to_seconds

from ..analog.circuit import Segment
from ..board.runtime import Runtime
from ..boardfile import AMBIENT, SUPPLY
from ..errors import ToolError
from .reading import Phase, Reading, read

#: Longer than any chip takes to start, and than a few of its slowest blinks.
_SETTLE, _WINDOW = 50 * MS, 10 * SECOND
#: With PWM on an input every edge takes work, so the window is about this many periods.
_PULSES = 100

Settings = Mapping[str, Any]


class _Pattern(NamedTuple):
    """What a chip's outputs do, over and over."""

    shares: list[tuple[float, Signals]]
    #: Of its own slowest pulses, in seconds.
    period: float | None
    #: Only if it has transients, which hold for no other conditions.
    reading: Reading | None


class SteadyBoard:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime, self._circuits = runtime, runtime.loop.circuits
        self.settings: Settings = dict(runtime.loop.settings)
        self.chips = [*self._circuits]
        self._settle(self.settings)
        self._patterns: dict[Hashable, _Pattern] = {}
        self._lit: dict[str, list[str]] = {}
        self._first = {chip: self._run(chip, self.settings) for chip in self._circuits}
        for chip, pattern in self._first.items():
            companion = self._circuits[chip].companion
            points = [companion.solve(outputs) for _, outputs in pattern.shares]
            self._lit[chip] = [
                pin
                for pin in points[0].currents
                if any(point.currents[pin] or pin in point.headroom for point in points)
            ]

    def lit(self, chip: str) -> list[str]:
        """The pins whose LEDs the scenario has turned on."""
        return self._lit.get(chip, [])

    def others_currents(self, settings: Settings) -> dict[str, float]:
        """For each chip, what the others draw, as far as that makes the supply sag."""
        others = dict.fromkeys(self._circuits, 0.0)
        on_supply = [name for name, c in self._circuits.items() if c.companion.ON_BOARD_SUPPLY]
        for _ in range(3 if settings[SUPPLY].resistance and len(others) > 1 else 0):
            readings = {chip: self.read(chip, settings, others[chip]) for chip in on_supply}
            drawn = {chip: each.quantities["supply_current"] for chip, each in readings.items()}
            others = {chip: sum(drawn.values()) - drawn.get(chip, 0) for chip in others}
        return others

    def read(self, chip: str, settings: Settings, others_current: float) -> Reading:
        companion = copy.copy(self._circuits[chip].companion)
        companion.ambient = settings[AMBIENT].temperature
        companion.design = settings[chip].in_air(companion.ambient)
        source = settings[SUPPLY]
        companion.supply = voltage = max(0, source.voltage - source.resistance * others_current)
        resistance = source.resistance * companion.ON_BOARD_SUPPLY

        pattern = self._first[chip]
        answers: list[Hashable] = [chip]
        # The chip's own current moves its comparators too, and changes when it changes its gain.
        for _ in range(2 if resistance else 1):
            if resistance:
                _solve(companion, pattern, voltage, resistance)
            answers += (comparators := companion.comparators()).values()
            pattern = self._patterns.get(tuple(answers)) or self._run(chip, settings)
            if pattern.reading:
                return pattern.reading
            self._patterns[tuple(answers)] = pattern
        companion.inputs = {**companion.inputs, **comparators}
        phases = _solve(companion, pattern, voltage, resistance)
        return read(companion, phases, self.lit(chip), pattern.period)

    def _run(self, chip: str, settings: Settings) -> _Pattern:
        """In a copy of this process, so that each run begins where the scenario ended."""
        context = multiprocessing.get_context("fork")
        ours, theirs = context.Pipe(duplex=False)
        child = context.Process(target=self._send_pattern, args=(chip, settings, theirs))
        child.start()
        theirs.close()
        try:
            result: _Pattern | Exception = ours.recv()
        except EOFError:
            result = ToolError("a copy of the board has been killed")
        finally:
            child.kill()
            child.join()
            ours.close()
        if isinstance(result, Exception):
            raise result
        return result

    def _send_pattern(self, chip: str, settings: Settings, pipe: Connection) -> None:
        try:
            pipe.send(self._find_pattern(chip, settings))
        except Exception as error:
            pipe.send(error)
        except KeyboardInterrupt:
            pass

    def _find_pattern(self, chip: str, settings: Settings) -> _Pattern:
        circuit, timeline = self._circuits[chip], self._runtime.timeline
        timeline.pulses = {n: x for n, x in timeline.pulses.items() if n.startswith(chip + ".")}
        self._settle(settings)
        segments: list[Segment] = []
        points: Counter[tuple[int, Any]] = Counter()
        transients = []

        def take(segment: Segment) -> None:
            if segments and segments[-1].waveform == segment.waveform:
                segments[-1] = segment.between(segments[-1].start, segment.end)
            else:
                segments.append(segment)
            for state, time in segment.dwell.items():
                points[state, segment.points[state]] += time
                transients.append(circuit.companion.is_moving(circuit.packing.unpack(state)))

        periods = [pwm.period for pwm in timeline.pulses.values()]
        window = _window(periods)
        with circuit.listen(take):
            timeline.wait(window)

        unpack = circuit.packing.unpack
        if any(transients):
            phases = [Phase(t / window, unpack(state), p) for (state, p), t in points.items()]
            reading = read(circuit.companion, phases, self.lit(chip), None)
        times: Counter[int] = Counter()
        for segment in segments if periods else _whole_periods(segments):
            times.update(segment.dwell)
        own = [wave.period for segment in segments for wave, _ in segment.waveform.pulses]
        return _Pattern(
            [(time / times.total(), unpack(state)) for state, time in times.items()],
            to_seconds(max(own)) if own else None,
            reading if any(transients) else None,
        )

    def _settle(self, settings: Settings) -> None:
        """Neither the junctions nor the battery may move while we look."""
        held = dict(settings)
        for chip in self._circuits:
            held[chip] = replace(held[chip], thermal_time_constant=1e12)
        if isinstance(held[SUPPLY], Battery):
            held[SUPPLY] = replace(held[SUPPLY], capacity=1e12)
        self._runtime.loop.set_all(held)
        self._runtime.timeline.wait(_SETTLE)


def _solve(
    companion: Companion[Any], pattern: _Pattern, voltage: float, resistance: float
) -> list[Phase]:
    """It leaves the companion on the lowest that its supply sags to."""
    if not resistance:
        return [Phase(share, state, companion.solve(state)) for share, state in pattern.shares]
    phases = [
        Phase(share, state, companion.solve_behind(state, voltage, resistance))
        for share, state in pattern.shares
    ]
    heaviest = max(phase.point.supply_current for phase in phases)
    companion.supply = max(0, voltage - resistance * heaviest)
    return phases


def _window(periods: list[Time]) -> Time:
    """For the periods of the PWM on a chip's inputs."""
    if not periods:
        return _WINDOW
    common = lcm(*periods)
    period = common if common <= _PULSES * max(periods) else max(periods)
    return period * max(1, min(_PULSES * min(periods), _WINDOW) // period)


def _whole_periods(segments: list[Segment]) -> list[Segment]:
    """The part of a window that repeats, as far as it can be told."""
    if len(segments) == 1:
        [only] = segments
        period = only.waveform.period
        return [only.between(only.start, only.start + period)] if only.waveform.pulses else segments
    shapes = [
        (s.end - s.start, s.waveform.steady, [(w.width, bits) for w, bits in s.waveform.pulses])
        for s in segments
    ]
    # A slope passes each level on its way up and on its way down, so it takes two to tell.
    again = [n for n in range(2, len(shapes)) if shapes[n : n + 2] == shapes[1:3]]
    return segments[1 : again[-1]] if again else segments
