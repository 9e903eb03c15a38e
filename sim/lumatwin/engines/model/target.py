"""An I2C target that can also take the clocks of a burst without their edges."""

from lumatwin_model.reference.base import I2cModel, Keeper
from lumatwin_model.reference.i2c import I2cTarget, Phase
from lumatwin_model.reference.i2c_lines import LATENCY, NEVER
from lumatwin_model.time import Time


class BurstTarget(I2cTarget):
    """Call `begin_byte`, then `end_byte` unless there is only one clock, and then `rise`."""

    def __init__(self, keeper: Keeper[I2cModel], model: I2cModel, *, bridge: Time) -> None:
        super().__init__(keeper, bridge=bridge)
        self._model = model

    @property
    def is_between_bytes(self) -> bool:
        return self._clocks in (0, 9)

    def believe_last_edge(self) -> None:
        """What `advance` would come to, if one edge at most is due and has left SCL high."""
        lines = self._lines
        if (rose_at := lines.scl.due) != NEVER:
            lines.scl.flip()
            self._clock_rose(rose_at)
        elif lines.sda.due != NEVER:
            lines.sda.flip()
            self._start_over(Phase.IDLE if lines.sda.level else Phase.ADDRESS)
        lines.due = NEVER

    def begin_byte(self, fall: Time) -> int:
        """Take the first fall of SCL. Returns the byte that it sends: all ones, if it is none."""
        self._clock_fell(fall + LATENCY)
        return 0xFF if self.sending is None else self._read_byte

    def end_byte(self, fall: Time, byte: int) -> bool:
        """Take the bits and the fall after them. Returns whether it acknowledges."""
        if self._phase is not Phase.IDLE:
            self._clocks, self._heard = 8, byte
        self._clock_fell(fall + LATENCY)
        return self.acknowledging

    def rise(self, time: Time, sda: int) -> None:
        """Take the rest of the low time. This rise may yet prove a spike, so it stays due."""
        if self._toggle_due != NEVER:
            self.pulling, self._toggle_due = not self.pulling, NEVER
        lines = self._lines
        lines.scl.level, lines.sda.level = 0, sda
        lines.due = lines.scl.due = time + LATENCY

    def _end_byte(self, time: Time, byte: int) -> None:
        """An address or a pointer shows nowhere, so the model need not be brought up to `time`."""
        if self._phase is Phase.ADDRESS and byte >> 1 == self._model.i2c_address():
            self.acknowledging, self._phase = True, Phase.READ if byte & 1 else Phase.POINTER
        elif self._phase is Phase.POINTER:
            self.acknowledging, self._phase = True, Phase.WRITE
            self._model.set_pointer(byte)
        else:
            super()._end_byte(time, byte)
