from dataclasses import astuple, dataclass
from operator import add

from lumatwin_model.time import Time


@dataclass
class Tally:
    """What a soak did. Tallies add up: `sum(tallies, Tally())`."""

    #: From START to STOP, or one MicroWire frame.
    transfers: int = 0
    #: Those that were played step by step, which all MicroWire frames are.
    stepped: int = 0
    microwire_frames: int = 0
    #: Those that began with an LED on or pulsing.
    lit: int = 0
    #: I2C messages and MicroWire frames that were cut short.
    aborts: int = 0
    spikes: int = 0
    resets: int = 0
    #: Times that a plain input took a new value.
    input_changes: int = 0
    #: In I2C transfers that went whole. What the others read is in `samples`.
    bytes_read: int = 0
    #: Levels of the bus lines and of DO that were compared, step by step.
    samples: int = 0
    #: Of the gateware's outputs, each matched with one of the model's.
    edges: int = 0
    simulated: Time = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*map(add, astuple(self), astuple(other)))
