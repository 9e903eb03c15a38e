"""The port's I2C controller offers the board each byte, START and STOP as one burst."""

from collections.abc import Callable

from lumatwin_model.bus.bursts import I2cBurst, i2c_bursts
from lumatwin_model.bus.i2c import BusStuck, I2cController, I2cTiming, byte_of
from lumatwin_model.bus.wires import SCL, SDA

from .side import Side


class BurstController(I2cController):
    """It makes the waveform of an `I2cController`, and plays the steps of what is refused."""

    def __init__(self, side: Side, timing: I2cTiming, before_byte: Callable[[], None]) -> None:
        super().__init__(side, timing, before_byte)
        self._side, self._bursts = side, i2c_bursts(timing)

    def start_if_idle(self) -> bool:
        """Do what `is_idle` and `start` would, if the board can tell at once that the bus is."""
        if self._in_transfer or self._side.play_whole(self._bursts.first_start) is None:
            return False
        self._in_transfer = self._after_start = True
        return True

    async def start(self) -> None:
        if not self._in_transfer:
            await super().start()
            return
        scl, sda = await self._play(self._bursts.before_restart[self._after_start])
        if not (scl and sda):
            raise BusStuck(f"{SDA if scl else SCL} is held low")
        await self._play(self._bursts.start)
        self._after_start = True

    async def stop(self) -> None:
        await self._play(self._bursts.stop[self._after_start])
        self._in_transfer = False

    async def offer_byte(self, byte: int) -> bool:
        self._before_byte()
        heard = await self._play(burst := self._bursts.byte(byte << 1 | 1, self._after_start))
        if heard[:8] != burst.bits[:8]:
            raise BusStuck("SDA is held low")
        return not heard[8]

    async def read_byte(self, *, acknowledge: bool) -> int:
        self._before_byte()
        heard = await self._play(self._bursts.byte(0x1FF - bool(acknowledge), self._after_start))
        if not (heard[8] or acknowledge):
            raise BusStuck("SDA is held low")
        return byte_of(heard[:8])

    async def _play(self, burst: I2cBurst) -> list[int]:
        self._after_start = False
        samples = self._side.play_whole(burst)
        return await self._side.play(burst.steps) if samples is None else samples
