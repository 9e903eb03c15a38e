from dataclasses import dataclass
from math import floor, log10


@dataclass(frozen=True)
class Resistor:
    """A resistance in ohms, and the nearest one of the 1 % series."""

    exact: float

    @property
    def e96(self) -> float:
        below = floor(96 * log10(self.exact))
        values = (float(f"{10 ** (step / 96):.3g}") for step in range(below - 1, below + 3))
        return min(values, key=lambda value: abs(value - self.exact))
