"""Conditioning of input lines."""

from typing import ClassVar

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out


class _SpikeFilter(wiring.Component):
    """Synchronizes a line that idles high, and removes pulses of up to `spike` samples.

    `o` follows a clean edge `latency` cycles after the clock edge that first samples it.
    """

    i: In(1)
    o: Out(1, init=1)

    #: How many samples before the newest it looks at, for each that a spike can have.
    _memory: ClassVar[int]

    def __init__(self, spike: int) -> None:
        self._spike = spike
        self.latency = spike + 2
        super().__init__()

    def _decide(self, m: Module, samples: Value) -> None:
        raise NotImplementedError

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        newest = Signal()
        older = Signal(length := self._memory * self._spike, init=2**length - 1)

        m.submodules.synchronizer = FFSynchronizer(self.i, newest, init=1)
        m.d.sync += older.eq(Cat(newest, older))
        self._decide(m, Cat(newest, older))
        return m


class Debounce(_SpikeFilter):
    """Waits for unanimous samples. Ringing never gets through, but it delays an edge."""

    _memory = 1

    def _decide(self, m: Module, samples: Value) -> None:
        with m.If(samples.all() | ~samples.any()):
            m.d.sync += self.o.eq(samples[0])


class Majority(_SpikeFilter):
    """Takes a vote. A spike next to an edge moves it by no more than the spike's own length."""

    _memory = 2

    def _decide(self, m: Module, samples: Value) -> None:
        # A thermometer code of the high samples, which maps to gates where a sum would to adders.
        votes = Const(0, self._spike + 1)
        for index, sample in enumerate(samples):
            counted = Signal.like(votes, name=f"votes{index}")
            m.d.comb += counted.eq(Mux(sample, Cat(1, votes), votes))
            votes = counted
        m.d.sync += self.o.eq(votes[-1])


class Persistence(wiring.Component):
    """Pulses `o` once, in the cycle after `i` has been high for `cycles` cycles in a row."""

    i: In(1)
    o: Out(1)

    def __init__(self, cycles: int) -> None:
        self._cycles = cycles
        super().__init__()

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        count = Signal(range(self._cycles + 1))

        with m.If(~self.i):
            m.d.sync += count.eq(0)
        with m.Elif(count != self._cycles):
            m.d.sync += count.eq(count + 1)

        m.d.sync += self.o.eq(self.i & (count == self._cycles - 1))
        return m
