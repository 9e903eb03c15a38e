"""An I2C controller, in layers of bit, byte and transfer, that works on any `Wires`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..time import NS, Time
from .wires import SCL, SDA, Step, Wires, steps_at

BLOCK_LIMIT = 32


@dataclass(frozen=True, kw_only=True)
class I2cTiming:
    """The default is a comfortable 400 kHz. Nothing holds these to the specification."""

    low: Time = 1500 * NS
    high: Time = 1000 * NS
    #: From SCL's fall until SDA changes. If it is negative, SDA changes first.
    data_hold: Time = 300 * NS
    #: If given, SDA carries the wrong bit from the end of the hold until this long before the rise.
    data_setup: Time | None = None
    start_setup: Time = 1000 * NS
    start_hold: Time = 1000 * NS
    stop_setup: Time = 1000 * NS
    bus_free: Time = 1500 * NS

    def __post_init__(self) -> None:
        if self.data_hold + (self.data_setup or 0) > self.low:
            raise ValueError("the data hold and set-up times do not fit into SCL's low time")
        if -self.data_hold >= min(self.high, self.start_hold):
            raise ValueError("SDA cannot change that long before SCL falls")


class Nack(Exception):
    """A data byte was not acknowledged."""


class AddressNack(Nack):
    def __init__(self, address: int) -> None:
        super().__init__(f"no acknowledge from address {address:#04x}")


class BusStuck(Exception):
    """A line is low when the controller needs it high."""


class Write(NamedTuple):
    address: int
    data: bytes = b""


class Read(NamedTuple):
    address: int
    #: With None, the first byte says how many follow, as in an SMBus block read.
    length: int | None


class I2cController:
    """Between calls SCL is high: each clock is played from its falling edge to its rising one."""

    def __init__(
        self,
        wires: Wires,
        timing: I2cTiming | None = None,
        before_byte: Callable[[], None] = lambda: None,
    ) -> None:
        self._before_byte = before_byte
        self.wires = wires
        self.timing = timing or I2cTiming()
        self._in_transfer = False
        self._after_start = False

    async def transfer(self, *messages: Write | Read) -> list[bytes]:
        """Send the messages with repeated STARTs between them, and return what each read got.

        The transfer ends with STOP, after a NACK too.
        """
        try:
            replies = [await self.message(message) for message in messages]
        except Nack:
            await self.stop()
            raise
        await self.stop()
        return [reply for reply in replies if reply is not None]

    async def message(self, message: Write | Read) -> bytes | None:
        """Send a START and one message, and return what it read, if it is a read."""
        await self.start()
        await self.address(message.address, read=isinstance(message, Read))
        if isinstance(message, Read):
            return await self._read_bytes(message.length)
        for byte in message.data:
            await self.write_byte(byte)
        return None

    async def recover(self) -> int:
        """Clock until a STOP gets through, and return how many clocks came before its own."""
        for clocks in range(10):
            await self.stop()
            if await self.is_idle():
                return clocks
        raise BusStuck("the bus is still held low after nine clocks")

    async def is_idle(self) -> bool:
        return await self.wires.play([Step(NS, SCL), Step(0, SDA)]) == [1, 1]

    async def address(self, address: int, *, read: bool) -> None:
        if not await self.offer_byte(address << 1 | read):
            raise AddressNack(address)

    async def write_byte(self, byte: int) -> None:
        if not await self.offer_byte(byte):
            raise Nack(f"no acknowledge for the byte {byte:#04x}")

    async def offer_byte(self, byte: int) -> bool:
        """Send a byte, and return whether it was acknowledged."""
        self._before_byte()
        *heard, nack = await self.bits([*bits_of(byte), 1])
        if byte_of(heard) != byte:
            raise BusStuck("SDA is held low")
        return not nack

    async def read_byte(self, *, acknowledge: bool) -> int:
        byte = await self._read_bits()
        await self._answer(acknowledge)
        return byte

    async def _read_bits(self) -> int:
        self._before_byte()
        return byte_of(await self.bits([1] * 8))

    async def _answer(self, acknowledge: bool) -> None:
        if await self.bits([int(not acknowledge)]) == [0] and not acknowledge:
            raise BusStuck("SDA is held low")

    async def _read_bytes(self, length: int | None) -> bytes:
        data = []
        if length is None:
            data.append(count := await self._read_bits())
            length = count if count <= BLOCK_LIMIT else 0
            await self._answer(length > 0)
        data += [await self.read_byte(acknowledge=n < length - 1) for n in range(length)]
        return bytes(data)

    async def start(self) -> None:
        if self._in_transfer:
            steps = [*self._clock(1), Step(self.timing.start_setup, SCL)]
        else:
            steps = [Step(self.timing.bus_free, SCL)]
        scl, sda = await self.wires.play([*steps, Step(0, SDA)])
        if not (scl and sda):
            raise BusStuck(f"{SDA if scl else SCL} is held low")
        await self.wires.play([Step(0, SDA, 0)])
        self._in_transfer = self._after_start = True

    async def stop(self) -> None:
        await self.wires.play([*self._clock(0), Step(self.timing.stop_setup, SDA, 1)])
        self._in_transfer = False

    async def bits(self, bits: Iterable[int]) -> list[int]:
        """Give one clock for each bit, and return SDA as it was at each rising edge."""
        return await self.wires.play(
            [step for bit in bits for step in (*self._clock(bit), Step(NS, SDA))]
        )

    def _clock(self, bit: int) -> list[Step]:
        after_start, self._after_start = self._after_start, False
        return clock_steps(self.timing, bit, after_start=after_start)


def clock_steps(timing: I2cTiming, bit: int, *, after_start: bool) -> list[Step]:
    # The clock before has already spent a nanosecond of the high time on sampling.
    fall = timing.start_hold if after_start else timing.high - NS
    rise = fall + timing.low

    edges = [(fall, SCL, 0), (rise, SCL, 1)]
    if timing.data_setup is None:
        edges.insert(1, (fall + timing.data_hold, SDA, bit))
    else:
        edges.insert(1, (rise - timing.data_setup, SDA, bit))
        edges.insert(1, (fall + timing.data_hold, SDA, 1 - bit))
    return steps_at(edges)


def bits_of(byte: int) -> list[int]:
    return [byte >> n & 1 for n in reversed(range(8))]


def byte_of(bits: Sequence[int]) -> int:
    byte = 0
    for bit in bits:
        byte = byte << 1 | bit
    return byte
