"""Random bus traffic, in bulk, on the gateware and on the reference model in lockstep."""

from itertools import islice
from random import Random

from lumatwin.engines.model import ModelEngine
from lumatwin.engines.native import run_natively
from lumatwin_model.mismatch import Mismatch
from lumatwin_model.part import DEFAULT_CLOCK, Chip, Part

from .lockstep import Lockstep
from .stimulus import Stimulus
from .tally import Tally

__all__ = ["Difference", "Tally", "soak"]


class Difference(AssertionError):
    """The gateware and the reference model disagreed."""


def soak(part: Part, *, seed: int, transfers: int, clock: int = DEFAULT_CLOCK) -> Tally:
    """Raise `Difference`, or return what was compared. A seed always gives the same traffic."""
    if not part.pinout.i2c:
        raise ValueError(f"the {part.name} has no bus to soak")
    chip, tally = Chip(part.name, part, clock), Tally()
    with run_natively([chip], audit=False) as gateware:
        lockstep = Lockstep(chip, ModelEngine([chip]), gateware, tally)
        stimulus = Stimulus(chip, lockstep, Random(seed), tally)
        try:
            for transfer in islice(stimulus.transfers(), transfers):
                lockstep.begin_transfer()
                transfer()
            lockstep.finish()
        except Mismatch as mismatch:
            number = lockstep.transfer_at(mismatch.time)
            raise Difference(f"{part.name}, seed {seed}, transfer {number}: {mismatch}") from None
    return tally
