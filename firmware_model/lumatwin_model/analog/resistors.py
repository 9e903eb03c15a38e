from dataclasses import dataclass, field
from math import floor, log10


@dataclass(frozen=True)
class Resistor:
    """A resistance in ohms, and the nearest one of the 1 % series that keeps to the ratings."""

    exact: float
    #: A smaller resistor would break a rating, so `e96` is never below this.
    at_least: float = field(default=0, compare=False)

    @property
    def e96(self) -> float:
        """The nearest standard 1 % value that keeps to the ratings."""
        below = floor(96 * log10(max(self.exact, self.at_least)))
        values = (float(f"{10 ** (step / 96):.3g}") for step in range(below - 1, below + 3))
        # A bound that is itself in the series must not be lost to a rounding error.
        allowed = (value for value in values if value >= self.at_least * (1 - 1e-12))
        return min(allowed, key=lambda value: abs(value - self.exact))
