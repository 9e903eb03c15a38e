"""Matches the outputs of two engines, edge for edge."""

from collections import deque
from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise

from lumatwin.engines.waveform import Packing, Waveform, WaveformChange
from lumatwin_model.mismatch import Mismatch
from lumatwin_model.part import Chip
from lumatwin_model.time import Time
from lumatwin_tb.scoreboard.edges import Edges

Queue = deque[tuple[Time, int]]


class Unroller:
    """Turns one engine's waveforms into a queue of edges for each output."""

    def __init__(self, packing: Packing, queue_of: Callable[[str], Queue]) -> None:
        #: The engine's owner adds to these.
        self.waveforms = [WaveformChange(0, "", Waveform(packing.initial))]
        self._state = packing.initial
        self._lanes = [(queue_of(signal), *field) for signal, field in packing.fields.items()]
        self._lanes_with = cache(self._find_lanes)

    def unroll(self, until: Time) -> int:
        """Queue the edges before `until`, and return how many there were."""
        count, before = 0, self._state
        for time, state in self._instants(until):
            lanes = self._lanes_with(state ^ before)
            for queue, lsb, mask in lanes:
                queue.append((time, state >> lsb & mask))
            count += len(lanes)
            before = state
        self._state = before
        return count

    def _instants(self, until: Time) -> Iterator[tuple[Time, int]]:
        rest = self.waveforms[-1]._replace(time=until)
        for (start, _, waveform), (end, _, _) in pairwise([*self.waveforms, rest]):
            if start < end:
                yield from waveform.instants(start, end)
        self.waveforms[:] = [rest]

    def _find_lanes(self, bits: int) -> list[tuple[Queue, int, int]]:
        return [(queue, lsb, mask) for queue, lsb, mask in self._lanes if bits >> lsb & mask]


class OutputCheck:
    """The scoreboard's rule: an edge comes within the latency after the model's, never before."""

    def __init__(self, chip: Chip) -> None:
        self._chip = chip
        self._edges = {signal: Edges(value) for signal, value in chip.model_outputs.items()}
        packing = Packing(chip)
        self.expected = Unroller(packing, lambda signal: self._edges[signal].expected)
        self.seen = Unroller(packing, lambda signal: self._edges[signal].seen)

    def check(self, now: Time) -> int:
        """Raise `Mismatch` for the first fault before `now`, or return the number of new edges."""
        self.expected.unroll(now)
        count = self.seen.unroll(now)
        faults = [
            (fault, signal)
            for signal, edges in self._edges.items()
            if (fault := edges.match(now, self._chip.part.latency))
        ]
        if faults:
            (time, expected, seen), signal = min(faults)
            raise Mismatch(time, self._chip.net(self._chip.pinout.label(signal)), expected, seen)
        return count
