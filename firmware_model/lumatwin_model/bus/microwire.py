"""A MicroWire/SPI controller, for one chip on any `Wires`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from ..part import Chip
from ..pinouts import MicrowirePins
from ..time import NS, Time
from .i2c import bits_of, byte_of
from .wires import Step, Wires, steps_at


@dataclass(frozen=True, kw_only=True)
class MicrowireTiming:
    """The default is 1 MHz in SPI mode 0. Nothing holds these to the datasheet."""

    low: Time = 500 * NS
    high: Time = 500 * NS
    #: From CS's fall to SCL's first edge, and from SCL's last edge to CS's rise.
    lead: Time = 500 * NS
    lag: Time = 500 * NS
    #: How long CS is high before a frame.
    inactive: Time = 500 * NS
    #: If given, DI is right only from this long before each rising edge until this long after.
    data_window: tuple[Time, Time] | None = None
    #: SCL's level between frames: 0 in SPI mode 0, 1 in mode 3.
    idle: int = 0


class FrameNets(NamedTuple):
    scl: str
    cs: str
    di: str
    do: str
    do_enable: str

    @classmethod
    def of(cls, chip: Chip, pins: MicrowirePins) -> Self:
        return cls(*map(chip.net, (pins.scl, pins.cs, pins.di, pins.do, pins.do_enable)))


class MicrowireController:
    def __init__(self, wires: Wires, chip: Chip, pins: MicrowirePins) -> None:
        self.timing = MicrowireTiming()
        self._wires, self._nets = wires, FrameNets.of(chip, pins)

    async def frame(self, address: int, *, write: bool, data: int = 0) -> int:
        """Send a whole frame, and return what DO carried in its second half."""
        return (await self.exchange([address << 1 | write, data]))[1]

    async def exchange(self, data: Sequence[int]) -> list[int]:
        return bytes_of(await self.bits([bit for byte in data for bit in bits_of(byte)]))

    async def bits(self, bits: Sequence[int]) -> list[int]:
        """Clock the bits with CS low, and return DO at each rising edge; 1 where it floats."""
        return bits_heard(await self._wires.play(frame_steps(self._nets, self.timing, bits)))


def frame_steps(nets: FrameNets, timing: MicrowireTiming, bits: Sequence[int]) -> list[Step]:
    """They sample DO, and then whether it is driven, at each rising edge."""
    actions: list[tuple[Time, str, int | None]] = [(NS, nets.scl, timing.idle)]
    last_edge = selected = timing.inactive
    actions.append((selected, nets.cs, 0))

    rise = selected + timing.lead + timing.idle * timing.low
    for bit in bits:
        fall = max(selected, rise - timing.low)
        setup, hold = timing.data_window or (rise - fall, None)
        actions += [(fall, nets.scl, 0), (rise - setup, nets.di, bit)]
        actions += [(rise, nets.do, None), (rise, nets.do_enable, None), (rise, nets.scl, 1)]
        if hold:
            actions.append((rise + hold, nets.di, 1 - bit))
        last_edge = rise if timing.idle else rise + timing.high
        rise += timing.high + timing.low
    actions += [(last_edge, nets.scl, timing.idle), (last_edge + timing.lag, nets.cs, 1)]
    return steps_at(actions)


def bits_heard(samples: Sequence[int]) -> list[int]:
    return [bit if driven else 1 for bit, driven in zip(samples[::2], samples[1::2], strict=True)]


def bytes_of(bits: Sequence[int]) -> list[int]:
    return [byte_of(bits[start : start + 8]) for start in range(0, len(bits), 8)]
