"""What random traffic must favour if a chip is to be mostly awake, lit and changing."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from random import Random

from lumatwin_model.part import Part
from lumatwin_model.time import MS, Time


@dataclass(frozen=True, kw_only=True)
class Bias:
    #: Draws the usual value of a register, by name. For the others any byte is as good.
    values: Mapping[str, Callable[[Random], int]] = field(default_factory=dict)
    #: Bits of the pointer byte that are no part of the address.
    pointer_flags: int = 0
    #: Longer than any of the chip's delays.
    longest_pause: Time = 1 * MS


#: The chance that an input is set high, where an even chance would not do.
CHANCE_OF_HIGH = {"too_hot": 0.02, "cooled": 0.7, "adc_over": 0.2, "rgb_en": 0.7}


def _mostly_small(random: Random) -> int:
    return random.randrange(random.choice([2, 4, 16, 256]))


def _lm27965_general(random: Random) -> int:
    return random.getrandbits(8) | random.choice([0, *[0x01, 0x02, 0x04] * 3])  # One bank is on.


def _lp3936_control(random: Random) -> int:
    rgb_start, rgb_pwm, switches, short_cycle = 0x40, 0x80, 0x0E, 0xCF
    byte = random.getrandbits(8) & random.choice([short_cycle, 0xFF])
    return byte | rgb_start | random.choice([0, rgb_pwm, rgb_pwm | switches, rgb_pwm | switches])


def _lp3936_enables(random: Random) -> int:
    """Each new start of the boost puts the LEDs out for 10 ms."""
    nstby, en_ambadc, no_boost = 0x40, 0x04, 0xDF
    return random.getrandbits(8) & random.choice([no_boost, no_boost, 0xFF]) | nstby | en_ambadc


def _lp3936_shape(random: Random) -> int:
    return random.getrandbits(random.choice([4, 6, 8]))  # Mostly a fast slope.


_BIASES = {
    "lp3944": Bias(
        values={"PSC0": _mostly_small, "PSC1": _mostly_small},
        pointer_flags=0x10,
        longest_pause=2000 * MS,
    ),
    "lm27965": Bias(values={"GENERAL": _lm27965_general}),
    "lp3936": Bias(
        values={
            "CONTROL": _lp3936_control,
            "ENABLES": _lp3936_enables,
            **{f"{colour}{turn}": _mostly_small for colour in "RGB" for turn in ("ON", "OFF")},
            **{f"{colour}SHAPE": _lp3936_shape for colour in "RGB"},
        },
        longest_pause=400 * MS,
    ),
}


def bias_of(part: Part) -> Bias:
    return _BIASES.get(part.family, Bias())
