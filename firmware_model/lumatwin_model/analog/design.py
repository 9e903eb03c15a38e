"""A chip with the parts around it: the settings, and what follows from them."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, fields
from math import inf
from typing import Any, ClassVar, NamedTuple, Self

CORNERS = "nominal", "min", "typ", "max"


class SettingError(ValueError):
    def __init__(self, name: str, cause: str) -> None:
        super().__init__(f"{name}: {cause}")
        self.name, self.cause = name, cause


def setting(
    default: float | None,
    unit: str,
    low: float = 0,
    high: float = 1e12,
    *,
    follows: str = "",
    tolerance: float = 0,
) -> Any:
    """A number that a board file or a scenario can set, and the range in which it makes sense.

    While it is None it has the value of the setting that it `follows`, or else of the supply.
    `tolerance` is the share by which such a part is usually off.
    """
    metadata = {"unit": unit, "range": (low, high), "follows": follows, "tolerance": tolerance}
    return field(default=default, metadata=metadata)


class Limit(NamedTuple):
    """A row of the electrical table. Where it gives no limit, the typical value stands."""

    typ: float
    low: float | None = None
    high: float | None = None
    #: What the datasheet's equations give, if that is not the typical value.
    nominal: float | None = None
    #: Whether it follows the design's `corner`. Otherwise only `limits` moves it.
    cornered: bool = True

    def at(self, column: str) -> float:
        value = {"min": self.low, "max": self.high, "nominal": self.nominal}.get(column)
        return self.typ if value is None else value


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
    #: The heat in the chip itself.
    dissipation: float
    led_power: float = 0.0
    #: By pin.
    currents: Mapping[str, float] = field(default_factory=dict)
    voltages: Mapping[str, float] = field(default_factory=dict)
    #: The heat in the resistors, the diode and the coil.
    external_loss: float = 0.0
    #: By lit pin: the current that it is set to, if it regulates one.
    asked: Mapping[str, float] = field(default_factory=dict)
    #: By lit pin: the volts that it has to spare, which are negative in drop-out.
    headroom: Mapping[str, float] = field(default_factory=dict)

    @property
    def efficiency(self) -> float:
        """The share of the supply's power that reaches the LEDs."""
        return self.led_power / self.supply_power if self.supply_power else 0.0


@dataclass(frozen=True, kw_only=True)
class Design(Settings):
    #: The rows of the electrical table that can each lie anywhere in their range.
    LIMITS: ClassVar[Mapping[str, Limit]] = {}

    #: `nominal` follows the datasheet's equations, and the others its electrical table.
    corner: str = "nominal"
    theta_ja: float = setting(50, "°C/W")
    thermal_time_constant: float = setting(10, "s", low=1e-4)
    #: Those of `LIMITS` that are at `min`, `typ` or `max`, whatever the corner.
    limits: Mapping[str, str] = field(default_factory=dict, hash=False)
    #: By key, the share by which a search for the worst case moves a part either way.
    tolerances: Mapping[str, float] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if self.corner not in CORNERS:
            raise SettingError(
                "corner", f"must be one of {', '.join(CORNERS)}, not {self.corner!r}"
            )
        super().__post_init__()
        self._check_table("limits", self.LIMITS, '"max"', lambda column: column in CORNERS)
        if self.tolerances != {}:
            numbers = [member.name for member in fields(self) if "unit" in member.metadata]
            self._check_table("tolerances", numbers, '"5 %"', lambda share: 0 <= share < 1)

    def _check_table(
        self, name: str, keys: Collection[str], example: str, is_valid: Callable[[Any], bool]
    ) -> None:
        if not isinstance(table := getattr(self, name), Mapping):
            raise SettingError(name, f"must be a table, such as {{ NAME = {example} }}")
        for key, value in table.items():
            if key not in keys:
                raise SettingError(name, f"{key!r} is not one of {', '.join(keys)}")
            if not is_valid(value):
                raise SettingError(name, f"{key} cannot be {value!r}; write it like {example}")

    def limit(self, name: str) -> float:
        """One of `LIMITS`, as `limits` or the corner has it."""
        row = self.LIMITS[name]
        return row.at(self.limits.get(name) or (self.corner if row.cornered else "nominal"))

    def in_air(self, ambient: float) -> Self:
        """The same design, with its parts at that temperature."""
        return self

    def junction_temperature(self, dissipation: float, ambient: float = 25) -> float:
        """In °C, once it has settled."""
        return ambient + self.theta_ja * dissipation

    @staticmethod
    def _check_supply(supply: float) -> None:
        if not 0 <= supply < inf:
            raise ValueError(f"a supply is a voltage from 0 V up, not {supply} V")
