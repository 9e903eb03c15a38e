"""A chip's outputs over a stretch of time, in a form whose cost does not grow with its length."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from heapq import merge
from itertools import groupby, pairwise
from math import lcm
from operator import itemgetter
from typing import NamedTuple

from lumatwin_model.part import Chip
from lumatwin_model.reference.waves import Pulses, Recurring, Wave
from lumatwin_model.time import Time


class Waveform(NamedTuple):
    """A *state* is all of a chip's outputs, packed into one integer by its `Packing`."""

    steady: int
    #: Each train of pulses, with the bits that it sets.
    pulses: tuple[tuple[Pulses, int], ...] = ()

    @property
    def period(self) -> Time:
        return lcm(*(wave.period for wave, _ in self.pulses))

    def at(self, time: Time) -> int:
        if not self.pulses:
            return self.steady
        return self.steady | sum(bits for wave, bits in self.pulses if wave.at(time))

    def only(self, mask: int) -> "Waveform":
        """With all other bits 0."""
        pulses = tuple((wave, bits & mask) for wave, bits in self.pulses if bits & mask)
        return Waveform(self.steady & mask, pulses)

    def instants(self, start: Time, end: Time) -> Iterator[tuple[Time, int]]:
        """The state at `start`, and after each change before `end`."""
        yield start, (state := self.at(start))
        if len(self.pulses) == 1:
            [(wave, bits)] = self.pulses
            yield from ((time, self.steady | bits * on) for time, on in wave.edges(start, end))
        elif self.pulses:
            toggles = merge(*(_toggles(wave, bits, start, end) for wave, bits in self.pulses))
            for time, together in groupby(toggles, key=itemgetter(0)):
                for _, bits in together:
                    state ^= bits
                yield time, state

    def dwell(self, start: Time, end: Time) -> dict[int, Time]:
        """How long each state lasts in all."""
        if not self.pulses:
            return {self.steady: end - start}
        whole, rest = divmod(end - start, period := self.period)
        times: dict[int, Time] = {}
        for length, repeats in (period, whole), (rest, 1):
            if length and repeats:
                instants = [*self.instants(start, start + length), (start + length, 0)]
                for (since, state), (until, _) in pairwise(instants):
                    times[state] = times.get(state, 0) + (until - since) * repeats
        return times


def _toggles(wave: Pulses, bits: int, start: Time, end: Time) -> Iterator[tuple[Time, int]]:
    return ((time, bits) for time, _ in wave.edges(start, end))


class WaveformChange(NamedTuple):
    """What a chip's outputs do from `time` until its next such change."""

    time: Time
    chip: str
    waveform: Waveform


class Packing:
    """Where each of a chip's outputs lies in a state. Those of a serial bus have no place."""

    def __init__(self, chip: Chip) -> None:
        self.fields: dict[str, tuple[int, int]] = {}
        offset, packed = 0, chip.model_outputs
        for port in chip.pinout.outputs:
            for signal, lsb, mask in port.signals():
                if signal in packed:
                    self.fields[signal] = offset + lsb, mask
            offset += port.width
        self.initial = sum(value << self.fields[signal][0] for signal, value in packed.items())
        self.unpack = lru_cache(maxsize=1024)(self._unpack)
        self._pack_once = lru_cache(maxsize=1024)(self._pack)

    def _unpack(self, state: int) -> Mapping[str, int]:
        return {signal: state >> lsb & mask for signal, (lsb, mask) in self.fields.items()}

    def with_value(self, state: int, signal: str, value: int) -> int:
        lsb, mask = self.fields[signal]
        return state & ~(mask << lsb) | value << lsb

    def pack(self, waves: Mapping[str, Wave]) -> Waveform:
        return self._pack_once(waves) if isinstance(waves, Recurring) else self._pack(waves)

    def _pack(self, waves: Mapping[str, Wave]) -> Waveform:
        steady, pulses = 0, dict[Pulses, int]()
        for signal, (lsb, _) in self.fields.items():
            wave = waves[signal]
            if isinstance(wave, Pulses) and 0 < wave.width < wave.period:
                pulses[wave] = pulses.get(wave, 0) | 1 << lsb
            else:
                steady |= wave.at(0) << lsb
        return Waveform(steady, tuple(pulses.items()))
