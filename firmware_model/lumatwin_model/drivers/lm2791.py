from typing import Literal

from .bus import Pins

__all__ = ["LM2791"]

_SD_TO_RUN = {"L": 1, "H": 0}
_START_UPS_A_SECOND = 100_000  # The start-up time is 10 µs.


class LM2791:
    """Switches and dims one LM2791-L or LM2791-H through its SD pin.

    A request that the chip cannot meet raises `ValueError` before the pin is touched.
    """

    def __init__(self, pins: Pins, name: str, variant: Literal["L", "H"] = "L") -> None:
        if variant not in _SD_TO_RUN:
            raise ValueError(f"the LM2791 has the variants 'L' and 'H', not {variant!r}")
        self._pins = pins
        self._sd = f"{name}.SD"
        self._sd_to_run = _SD_TO_RUN[variant]

    def on(self) -> None:
        """Light both LEDs steadily."""
        self._pins.drive(self._sd, self._sd_to_run)

    def off(self) -> None:
        """Shut the chip down."""
        self._pins.drive(self._sd, 1 - self._sd_to_run)

    def dim(self, duty: float, frequency: float = 200) -> None:
        """Let the chip run for the fraction `duty` of each period, at 100 to 1000 hertz.

        The first 10 µs of each pulse go on starting up and give no light, so a pulse must be
        longer than that. A duty of 0 or 1 holds the pin still.
        """
        if not 100 <= frequency <= 1000:
            raise ValueError(f"the LM2791 dims at 100 Hz to 1 kHz, not at {frequency} Hz")
        if not 0 <= duty <= 1:
            raise ValueError(f"a duty lies between 0 and 1, not at {duty}")
        if 0 < duty <= (dark := frequency / _START_UPS_A_SECOND):
            raise ValueError(
                f"the LM2791 takes 10 µs to start, so at {frequency} Hz it gives light only "
                f"above a duty of {dark:g}, not at {duty}"
            )
        if duty == 0:
            self.off()
        elif duty == 1:
            self.on()
        else:
            self._pins.pwm(self._sd, frequency, duty if self._sd_to_run else 1 - duty)
