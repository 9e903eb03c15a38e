"""The pieces of ordinary bus traffic. Whoever knows what one means need not look at its steps.

A burst is made once and played many times, so nothing may change it. Its times count from its
start, and its `levels` are where it leaves each net that it drives.
"""

from collections.abc import Sequence
from functools import cache, cached_property, lru_cache
from typing import TypeAlias

from ..time import NS
from .i2c import I2cTiming, bits_of, byte_of, clock_steps
from .microwire import FrameNets, MicrowireTiming, frame_steps
from .wires import SCL, SDA, Step


class I2cBurst:
    """A clock for each of `bits`, and after them any `ending`. It begins and ends with SCL high.

    Nine bits are a byte and its acknowledge, and each of them is sampled.
    """

    def __init__(
        self,
        family: "I2cBursts",
        bits: Sequence[int],
        ending: Sequence[Step] = (),
        *,
        after_start: bool = False,
    ) -> None:
        self._family, self.timing = family, (timing := family.timing)
        self.period, self.bits = timing.low + timing.high, [*bits]
        self.is_byte, self.after_start, self.ending = len(bits) == 9, after_start, ending
        #: The bits as a number.
        self.word = byte_of(bits)
        self.first_fall = timing.start_hold if after_start else timing.high - NS
        last_rise = self.first_fall + (len(bits) - 1) * self.period + timing.low
        self.last_rise = last_rise if bits else None
        self.duration = (self.last_rise or 0) + NS * self.is_byte + sum(s.delay for s in ending)
        self.levels = {SCL: 1, SDA: bits[-1]} if bits else {}
        #: The level that it gives SDA at its very end: 0 for a START, 1 for a STOP.
        self.condition = ending[-1].value if ending else None
        if self.condition is not None:
            self.levels[SDA] = self.condition

    def as_heard(self, word: int) -> "I2cBurst":
        """The byte that begins as this one does, and has these bits."""
        return self._family.byte(word, self.after_start)

    @cached_property
    def steps(self) -> Sequence[Step]:
        steps = []
        for n, bit in enumerate(self.bits):
            steps += clock_steps(self.timing, bit, after_start=self.after_start and not n)
            steps += [Step(NS, SDA)] * self.is_byte
        return [*steps, *self.ending]


class Frame:
    """The two bytes of a MicroWire frame."""

    def __init__(self, chip: str, nets: FrameNets, timing: MicrowireTiming, data: bytes) -> None:
        self.chip, self.nets, self.timing, self.data = chip, nets, timing, data
        self.period = timing.low + timing.high
        self.first_rise = timing.inactive + timing.lead + timing.idle * timing.low
        self.last_rise = last_rise = self.first_rise + 15 * self.period
        self.duration = last_rise + (0 if timing.idle else timing.high) + timing.lag
        self.levels = {nets.scl: timing.idle, nets.cs: 1, nets.di: data[-1] & 1}

    @property
    def steps(self) -> Sequence[Step]:
        return frame_steps(self.nets, self.timing, [bit for x in self.data for bit in bits_of(x)])


Burst: TypeAlias = I2cBurst | Frame


@cache
def samples_of(reply: int) -> Sequence[int]:
    """Those of a frame in which a chip drives DO, and sends this byte in the second half."""
    return [sample for bit in (*bits_of(0), *bits_of(reply)) for sample in (bit, 1)]


class I2cBursts:
    """All that a controller plays. Its timing must leave the chips time for every edge."""

    def __init__(self, timing: I2cTiming) -> None:
        self.timing = timing
        self.byte = cache(self._byte)
        self.start = I2cBurst(self, [], [Step(0, SDA, 0)])
        #: For a bus that is known to be idle. It takes the time of looking whether it is.
        self.first_start = I2cBurst(self, [], [Step(NS + timing.bus_free, SDA, 0)])
        #: These two are by whether they follow a START at once.
        self.before_restart = self._after_a_clock(1, Step(timing.start_setup, SCL), Step(0, SDA))
        self.stop = self._after_a_clock(0, Step(timing.stop_setup, SDA, 1))

    def _byte(self, word: int, after_start: bool) -> I2cBurst:
        return I2cBurst(self, [*bits_of(word >> 1), word & 1], after_start=after_start)

    def _after_a_clock(self, bit: int, *ending: Step) -> list[I2cBurst]:
        return [I2cBurst(self, [bit], ending, after_start=x) for x in (False, True)]


i2c_bursts = lru_cache(maxsize=8)(I2cBursts)
