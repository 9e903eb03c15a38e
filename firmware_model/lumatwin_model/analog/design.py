"""A chip with the parts around it: the settings, and what follows from them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from math import inf
from typing import Any

CORNERS = "nominal", "min", "typ", "max"


class SettingError(ValueError):
    def __init__(self, name: str, cause: str) -> None:
        super().__init__(f"{name}: {cause}")
        self.name, self.cause = name, cause


def setting(
    default: float | None, unit: str, low: float = 0, high: float = 1e12, *, follows: str = ""
) -> Any:
    """A number that a board file or a scenario can set, and the range in which it makes sense.

    While it is None it has the value of the setting that it `follows`, or else of the supply.
    """
    return field(default=default, metadata={"unit": unit, "range": (low, high), "follows": follows})


@dataclass(frozen=True, kw_only=True)
class Settings:
    def __post_init__(self) -> None:
        for member in fields(self):
            value = getattr(self, member.name)
            if "unit" in member.metadata and (value is not None or member.default is not None):
                (low, high), unit = member.metadata["range"], member.metadata["unit"]
                if not low <= value <= high:
                    bound = (
                        f"at most {high:g} {unit}" if value > high else f"at least {low:g} {unit}"
                    )
                    raise SettingError(member.name, f"must be {bound.strip()}, not {value:g}")


@dataclass(frozen=True, kw_only=True, eq=False)
class OperatingPoint:
    """A circuit while its switches stand still, in amps, volts and watts."""

    supply_current: float
    supply_power: float
    #: The heat in the chip itself; resistors and diodes beside it have their own.
    dissipation: float
    led_power: float = 0.0
    #: By pin.
    currents: Mapping[str, float] = field(default_factory=dict)
    voltages: Mapping[str, float] = field(default_factory=dict)

    @property
    def efficiency(self) -> float:
        """The share of the supply's power that reaches the LEDs."""
        return self.led_power / self.supply_power if self.supply_power else 0.0


@dataclass(frozen=True, kw_only=True)
class Design(Settings):
    #: `nominal` follows the datasheet's equations, and the others its electrical table.
    corner: str = "nominal"
    theta_ja: float = setting(50, "°C/W")
    thermal_time_constant: float = setting(10, "s", low=1e-4)

    def __post_init__(self) -> None:
        if self.corner not in CORNERS:
            raise SettingError(
                "corner", f"must be one of {', '.join(CORNERS)}, not {self.corner!r}"
            )
        super().__post_init__()

    def junction_temperature(self, dissipation: float, ambient: float = 25) -> float:
        """In °C, once it has settled."""
        return ambient + self.theta_ja * dissipation

    @staticmethod
    def _check_supply(supply: float) -> None:
        if not 0 <= supply < inf:
            raise ValueError(f"a supply is a voltage from 0 V up, not {supply} V")

    def at_corner(self, typ: float, low: float | None = None, high: float | None = None) -> float:
        """A row of the electrical table. Where it gives no limit, the typical value stands."""
        limit = {"min": low, "max": high}.get(self.corner)
        return typ if limit is None else limit
