from collections.abc import Callable
from dataclasses import dataclass

from .monitor import Monitor
from .traffic import Traffic


@dataclass(frozen=True, kw_only=True)
class Proof:
    """A claim about the Verilog of a chip at its default clock, for all time and all inputs.

    A step of the model is one cycle of `clk`: an input changes at most once in it, and a reset
    takes hold at once but lasts for all of it. With `multiclock`, `clk` is an input like any
    other, so a reset can be as short, and another clock as fast, as it likes.
    """

    name: str
    claim: str
    properties: Callable[[Monitor], None]
    #: A search would never reach covers that lie thousands of cycles deep. So this fixed stimulus
    #: is played into the proof's own model, and must reach them all and break no assumption.
    traffic: Callable[[Traffic], None]
    #: The exported top. Otherwise it is the core, whose `tick` may come in any cycle.
    top: bool = False
    multiclock: bool = False
    #: Try induction over up to this many steps before PDR.
    induction: int | None = None
    #: Left to sign-off.
    slow: bool = False
