"""The names by which the generated harness and the environment in the simulator find each other."""

from collections.abc import Iterator, Sequence

from lumatwin_model.part import Chip
from lumatwin_model.pinouts import Port

TOPLEVEL = "harness"
#: The environment variable that holds the path of the pickled list of chips.
CHIPS_VARIABLE = "LUMATWIN_CHIPS"


def wire(index: int, port: Port) -> str:
    """Chips go by number, which keeps users' names out of the Verilog and lets builds be shared."""
    return f"chip{index}_{port.name}"


def watched_ports(chips: Sequence[Chip]) -> Iterator[tuple[int, Chip, Port]]:
    """The `watched` vector from bit 3 up. Bits 0 to 2 are SCL, SDA and `diverged`."""
    for index, chip in enumerate(chips):
        for port in (*chip.pinout.inputs, *chip.pinout.outputs):
            yield index, chip, port
