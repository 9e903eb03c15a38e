"""The LP3936's ambient light ADC, which takes any number of like conversions in one go."""

from dataclasses import dataclass

STARTUP_TICKS = 32000
CONVERSION_TICKS = 1475
AVERAGED = 64
FULL_SCALE = 0xFF


@dataclass
class Adc:
    result: int = 0
    overflow: bool = False
    #: Whether the result was made since the ADC last started.
    fresh: bool = False
    ticks_until_conversion: int = STARTUP_TICKS

    # The average in progress.
    count: int = 0
    total: int = 0
    any_over: bool = False

    def stopped(self) -> "Adc":
        return Adc(self.result, self.overflow)

    def advance(self, ticks: int, *, code: int, over: bool, averaging: bool) -> None:
        """Run on an input that stays as it is."""
        self.ticks_until_conversion -= ticks
        if self.ticks_until_conversion > 0:
            return
        conversions = 1 + -self.ticks_until_conversion // CONVERSION_TICKS
        self.ticks_until_conversion += conversions * CONVERSION_TICKS

        sample = FULL_SCALE if over else code
        if not averaging:
            self._publish(sample, over)
            return
        if conversions >= (missing := AVERAGED - self.count):
            self._publish((self.total + missing * sample) // AVERAGED, self.any_over or over)
            whole_averages, conversions = divmod(conversions - missing, AVERAGED)
            if whole_averages:
                self._publish(sample, over)
        if conversions:
            self.count += conversions
            self.total += conversions * sample
            self.any_over |= over

    def _publish(self, result: int, overflow: bool) -> None:
        self.result, self.overflow, self.fresh = result, overflow, True
        self.count, self.total, self.any_over = 0, 0, False
