"""A MicroWire target at the level of its pins, as in docs/chips/lp3936.md."""

from ..time import Time
from .base import Keeper, MicrowireModel

# Rising edges of SCL, counted from the start of a frame.
FETCH_CLOCK = 4
HEADER_CLOCKS = 8
FRAME_CLOCKS = 16


class MicrowireTarget:
    """Turns the levels of SCL and DI into calls on any `MicrowireModel`, and says what DO carries.

    Attributes:
        do: The level of DO, with no delay. It is 0 while the port is not selected.
        sending: Which bit of the register DO carries now, from 7 down to 0.
    """

    def __init__(self, keeper: Keeper[MicrowireModel]) -> None:
        self.do = 0
        self.sending: int | None = None

        self._keeper = keeper
        self._selected = False
        self._scl = 1
        self._clocks = 0  # Rises of SCL in this frame.
        self._heard = 0  # DI at each of them, the latest in bit 0.
        self._read_byte = 0

    def sense(self, time: Time, *, selected: bool, scl: int, di: int) -> None:
        """Take the levels from `time` on. `selected` is that CS is low and the port is enabled.

        DI needs no set-up time. An edge of SCL that comes with a change of `selected` is lost.
        """
        if selected != self._selected:
            self._clocks = self._heard = self.do = 0
            self.sending = None
        elif selected and scl > self._scl:
            self._clock_rose(time, di)
        elif selected and scl < self._scl:
            self._clock_fell()
        self._selected, self._scl = selected, scl

    def _clock_rose(self, time: Time, di: int) -> None:
        if self._clocks == FRAME_CLOCKS:
            return
        self._clocks += 1
        self._heard = self._heard << 1 | di
        if self._clocks == FETCH_CLOCK:
            self._read_byte = self._keeper.ask(time, lambda model: model.microwire_read())
        elif self._clocks == FRAME_CLOCKS:
            address, write, data = self._heard >> 9, bool(self._heard >> 8 & 1), self._heard & 0xFF
            self._keeper.tell(
                time, lambda model: model.microwire_frame(address, write=write, data=data)
            )

    def _clock_fell(self) -> None:
        if HEADER_CLOCKS <= self._clocks < FRAME_CLOCKS:
            self.sending = FRAME_CLOCKS - 1 - self._clocks
            self.do = self._read_byte >> self.sending & 1
        else:
            self.sending = None
            self.do = 0
