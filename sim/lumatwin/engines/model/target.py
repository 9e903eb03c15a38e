"""An I2C target that can also take the clocks of a burst without their edges."""

from lumatwin_model.reference.i2c import I2cTarget, Phase
from lumatwin_model.reference.i2c_lines import LATENCY, NEVER
from lumatwin_model.time import Time


class BurstTarget(I2cTarget):
    """Call `begin_byte`, then `end_byte` unless there is only one clock, and then `rise`."""

    @property
    def is_between_bytes(self) -> bool:
        return self._clocks in (0, 9)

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
        self._lines.scl.level, self._lines.sda.level = 0, sda
        self._lines.sense(time, 1, sda)
