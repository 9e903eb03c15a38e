"""Random I2C traffic, as untidy as the chips promise to put up with."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import replace
from random import Random

from lumatwin_model.bus.i2c import BusStuck, I2cController, I2cTiming, bits_of
from lumatwin_model.bus.wires import SCL, SDA, Step, Wires
from lumatwin_model.time import NS, Time

#: The datasheets' minimum times, all at once. At 526 kHz this is faster than fast mode.
MINIMUM = I2cTiming(
    low=1300 * NS,
    high=600 * NS,
    data_hold=0,
    data_setup=100 * NS,
    start_setup=600 * NS,
    start_hold=600 * NS,
    stop_setup=600 * NS,
    bus_free=1300 * NS,
)
#: The data hold that a chip with no bridge needs if it is to ignore a spike beside an edge.
UNBRIDGED_HOLD = 300 * NS
_SPIKE, _SPIKE_GAP = 50 * NS, 500 * NS


class NoisyWires:
    """Adds spikes of up to 50 ns to both bus lines, anywhere, right beside real edges too."""

    def __init__(self, wires: Wires, random: Random, chance: float) -> None:
        self._wires = wires
        self._random = random
        self._levels = {SCL: 1, SDA: 1}
        self._quiet_for = 0
        #: The probability of a spike between two steps.
        self.chance = chance
        self.spikes = 0

    async def play(self, steps: Sequence[Step]) -> list[int]:
        noisy: list[Step] = []
        for step in steps:
            width = self._random.choice([50, self._random.randint(1, 50)]) * NS
            earliest, latest = max(NS, self._quiet_for), step.delay - width - NS
            if earliest <= latest and self._random.random() < self.chance:
                line = self._random.choice([SCL, SDA])
                start = self._random.randrange(earliest, latest + 1, NS)
                level = self._levels[line]
                noisy += [Step(start, line, 1 - level), Step(width, line, level)]
                step = step._replace(delay=step.delay - start - width)
                self._quiet_for = _SPIKE_GAP
                self.spikes += 1
            noisy.append(step)
            self._quiet_for -= step.delay
            if step.net in self._levels and step.value is not None:
                self._levels[step.net] = step.value
        return await self._wires.play(noisy)


class AimedSpikes:
    """Puts a spike on one line at a set time after each START, STOP and early change of data."""

    def __init__(self, wires: Wires, line: str, after: Time) -> None:
        self._wires, self._line, self._after = wires, line, after
        self._levels = {SCL: 1, SDA: 1}
        self._due: Time | None = None
        self.spikes = 0

    async def play(self, steps: Sequence[Step]) -> list[int]:
        noisy: list[Step] = []
        for step in steps:
            due, level = self._due, self._levels[self._line]
            self._due = None if due is None or due < step.delay else due - step.delay
            if due and due + _SPIKE < step.delay:
                noisy += [Step(due, self._line, 1 - level), Step(_SPIKE, self._line, level)]
                step = step._replace(delay=step.delay - due - _SPIKE)
                self.spikes += 1
            noisy.append(step)
            if step.net in self._levels and step.value not in (None, self._levels[step.net]):
                if step.net == SDA and self._levels[SCL]:
                    self._due = self._after
                self._levels[step.net] ^= 1
        return await self._wires.play(noisy)


class RandomTraffic:
    """Sends transfers and judges nothing: that is the scoreboard's job.

    `pointer` and `data` choose the bytes. `upsets` are things that may happen at any bit, such as
    a reset.
    """

    def __init__(
        self,
        wires: Wires,
        random: Random,
        *,
        pointer: Callable[[], int],
        data: Callable[[], int],
        upsets: Sequence[Callable[[], Awaitable[None]]],
        bridge: Time,
    ) -> None:
        self._random = random
        self._pointer, self._data, self._upsets = pointer, data, upsets
        self._earliest_data = -bridge if bridge else UNBRIDGED_HOLD
        self.noise = NoisyWires(wires, random, chance=0)
        self.controller = I2cController(self.noise)
        #: How many messages were cut short.
        self.aborts = 0

    async def transfer(self, address: int) -> None:
        random = self._random
        self.controller.timing = self._timing()
        self.noise.chance = random.choice([0, 0, 0.3])
        try:
            for _ in range(random.choice([1, 1, 2, 3])):
                await self.controller.start()
                await self._message(address)
        except BusStuck:
            pass  # A read that was cut short can leave SDA low, as on a real bus.
        await self.controller.recover()

    async def _message(self, address: int) -> None:
        random = self._random
        if random.random() < 0.15:
            address = random.choice([0, address ^ 1 << random.randrange(7), random.randrange(128)])
        count = random.choice([0, 1, 1, 2, 3, random.randint(4, 12)])
        if read := random.random() < 0.4:
            slots = [[1] * 8 + [0]] * count + [[1] * 9]
            slots += [[1] * 9] * (random.random() < 0.1)  # Clocks after the NACK.
        else:
            slots = [[*bits_of(byte), 1] for byte in (self._pointer(), *self._bytes(count))]
        bits = [*bits_of(address << 1 | read), 1, *(bit for slot in slots for bit in slot)]

        cut, fate = random.randrange(len(bits)), random.random()
        await self.controller.bits(bits[:cut])
        if fate < 0.2:
            self.aborts += 1
            return
        if fate < 0.3:
            await self.controller.wires.play([Step(random.randint(1000, 2000) * NS)])
            await random.choice(self._upsets)()
        await self.controller.bits(bits[cut:])

    def _bytes(self, count: int) -> list[int]:
        return [self._data() for _ in range(count)]

    def _timing(self) -> I2cTiming:
        def lengthen(time: Time) -> Time:
            return time + self._random.choice([0, self._random.randrange(1500)]) * NS

        fastest, earliest = MINIMUM, self._earliest_data
        return replace(
            fastest,
            low=lengthen(fastest.low),
            high=lengthen(fastest.high),
            data_hold=self._random.choice(
                [earliest, self._random.randrange(earliest, 900 * NS, NS)]
            ),
            data_setup=self._random.choice([None, fastest.data_setup]),
            start_setup=lengthen(fastest.start_setup),
            start_hold=lengthen(fastest.start_hold),
            stop_setup=lengthen(fastest.stop_setup),
            bus_free=lengthen(fastest.bus_free),
        )
