"""Tells whose turn it is on SDA, so that the board can sleep while the design sends a byte."""

#: Fast mode's least times in ns. A chip may take anything shorter in another way than we do.
_SHORTEST_PULSE, _SHORTEST_SETUP = 600, 100
#: The chips answer after a byte's last two clocks, and an injected fault can begin after its first.
_QUIET = range(2, 8)


class Turns:
    def __init__(self) -> None:
        #: Since a START that every chip has seen; None if we cannot be sure of their count.
        self._clocks: int | None = None
        self._reading = False
        self._scl_moved_at = self._sda_moved_at = -_SHORTEST_PULSE

    @property
    def chips_may_answer(self) -> bool:
        """After this fall of SCL."""
        return self._clocks is None or self._reading or self._clocks % 9 not in _QUIET

    def sda_moved(self, time: int, *, is_start: bool) -> None:
        if is_start:
            is_clean = time - max(self._scl_moved_at, self._sda_moved_at) >= _SHORTEST_PULSE
            self._clocks, self._reading = 0 if is_clean else None, False
            self._scl_moved_at = time  # The START's hold time counts as a pulse.
        self._sda_moved_at = time

    def scl_moved(self, time: int, scl: int, sda: int) -> None:
        late_data = scl and time - self._sda_moved_at < _SHORTEST_SETUP
        if late_data or time - self._scl_moved_at < _SHORTEST_PULSE:
            self.lose_count()
        elif scl and self._clocks is not None:
            self._clocks += 1
            self._reading |= self._clocks == 8 and bool(sda)
        self._scl_moved_at = time

    def lose_count(self) -> None:
        self._clocks = None
