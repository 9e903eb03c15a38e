"""The limits that a datasheet sets."""

from dataclasses import dataclass
from math import inf

OPERATING = "operating rating"
ABSOLUTE = "absolute maximum"


@dataclass(frozen=True)
class Rating:
    quantity: str
    unit: str
    low: float = -inf
    high: float = inf
    kind: str = OPERATING

    def breach(self, value: float, where: str = "") -> str | None:
        """What to say if `value` is outside."""
        # The datasheets' own examples reach some limits to within their rounding.
        if value > self.high * (1.001 if self.unit == "A" else 1):
            side, limit = "above", self.high
        elif value < self.low:
            side, limit = "below", self.low
        else:
            return None
        value_text, limit_text = engineering(value, self.unit), engineering(limit, self.unit)
        place = f" of {where}" if where else ""
        if value_text == limit_text:
            return f"the {self.quantity}{place} is just {side} the {self.kind} of {limit_text}"
        return f"the {self.quantity}{place} is {value_text}, {side} the {self.kind} of {limit_text}"


def engineering(value: float, unit: str) -> str:
    """Four digits and a prefix: `19.69 mA`."""
    if unit != "°C" and value:
        for scale, prefix in (1e6, "M"), (1e3, "k"), (1, ""), (1e-3, "m"), (1e-6, "µ"), (1e-9, "n"):
            if abs(value) >= scale * 0.99995:
                return f"{value / scale:.4g} {prefix}{unit}"
    return f"{value:.4g} {unit}"
