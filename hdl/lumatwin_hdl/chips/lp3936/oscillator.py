from fractions import Fraction

#: Sixteen steps to a PWM phase of 50 µs.
TICK_RATE = 16 * 20_000


def ticks(seconds: Fraction) -> int:
    return round(seconds * TICK_RATE)
