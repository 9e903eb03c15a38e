"""Random MicroWire frames, as untidy as the chip promises to put up with."""

from collections.abc import Callable, Sequence
from random import Random

from lumatwin_model.bus.i2c import bits_of
from lumatwin_model.bus.microwire import MicrowireController, MicrowireTiming
from lumatwin_model.bus.wires import Step, Wires
from lumatwin_model.part import Chip
from lumatwin_model.pinouts import MicrowirePins
from lumatwin_model.reference.microwire import FRAME_CLOCKS
from lumatwin_model.time import NS, Time


class RandomFrames:
    """`upset` gives steps that may come at any point of a frame, such as a reset."""

    def __init__(
        self,
        wires: Wires,
        random: Random,
        chip: Chip,
        pins: MicrowirePins,
        upset: Callable[[], list[Step]],
    ) -> None:
        self._wires, self._random, self._upset = wires, random, upset
        self._minimum = pins.minimum_times
        self._controller = MicrowireController(self, chip, pins)

    async def frame(self, address: int, *, write: bool, data: int) -> bool:
        """Send it whole, cut short or with clocks to spare, and return whether it was cut short."""
        random = self._random
        bits = [*bits_of(address << 1 | write), *bits_of(data), *bits_of(random.getrandbits(8))]
        clocks = FRAME_CLOCKS if random.random() < 0.8 else random.randint(0, len(bits))
        self._controller.timing = self._timing()
        await self._controller.bits(bits[:clocks])
        return clocks < FRAME_CLOCKS

    async def play(self, steps: Sequence[Step]) -> list[int]:
        if self._random.random() < 0.1:
            cut = self._random.randrange(len(steps))
            steps = [*steps[:cut], *self._upset(), *steps[cut:]]
        return await self._wires.play(steps)

    def _timing(self) -> MicrowireTiming:
        random = self._random
        slack = random.choice([0, 0, 50, 500])

        def at_least(name: str) -> Time:
            return self._minimum[name] + random.randint(0, slack) * NS

        return MicrowireTiming(
            low=at_least("clock low time"),
            high=at_least("clock high time"),
            lead=at_least("CS lead time"),
            lag=at_least("CS lag time"),
            inactive=at_least("CS inactive time"),
            data_window=random.choice([None, (0, self._minimum["data hold time"])]),
            idle=random.getrandbits(1),
        )
