"""The datasheet's 1 kHz for dimming white LEDs with RGB_EN."""

from dataclasses import dataclass

from ...time import MS, NS, SECOND, Time

_SHORTEST_PERIOD = 1 * MS - 1 * NS  # Rounding to the nanosecond is no breach.
#: A PWM that is restarted, or sampled by a logic analyser, has a short period now and then.
_IN_A_ROW = 3


@dataclass
class WhiteDimming:
    rose_at: Time = -SECOND
    short_periods: int = 0
    reported: bool = False

    def rise(self, time: Time, *, dims_whites: bool) -> str | None:
        """Take a rising edge of RGB_EN, and return the warning that it earns, once a run."""
        if not (period := time - self.rose_at):
            return None
        self.rose_at = time
        too_short = dims_whites and period < _SHORTEST_PERIOD
        self.short_periods = self.short_periods + 1 if too_short else 0
        if self.short_periods < _IN_A_ROW or self.reported:
            return None
        self.reported = True
        rate = f"{MS / period:.3g} kHz"
        beyond = "just" if rate == "1 kHz" else f"at {rate},"
        return f"RGB_EN dims the white LEDs {beyond} above the recommended maximum of 1 kHz"
