"""The numbers that a sweep varies."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from itertools import product
from math import prod
from typing import Any, NamedTuple

from lumatwin_model.analog.design import SettingError
from lumatwin_model.analog.ratings import engineering

from ..boardfile.settings import with_setting
from ..errors import InputError, about
from ..timeline.names import Names

#: The values on each axis, by how many axes there are.
_DEFAULT_COUNTS = {1: 101, 2: 31, 3: 10, 4: 5, 5: 4, 6: 3}
_MOST_POINTS = 100_000

#: A value of each axis.
Point = tuple[float, ...]


class Axis(NamedTuple):
    owner: str
    name: str
    unit: str
    values: list[float]

    @property
    def key(self) -> str:
        return f"{self.owner}.{self.name}"


def parse_axes(options: Sequence[str], names: Names, settings: Mapping[str, Any]) -> list[Axis]:
    """Each option is `KEY=LOW:HIGH` or `KEY=LOW:HIGH:POINTS`."""
    axes: list[Axis] = []
    for option in options:
        with about(f"--vary {option}"):
            axis = _axis(option, _DEFAULT_COUNTS.get(len(options), 2), names, settings)
            if axis.key in (other.key for other in axes):
                raise InputError(f"{axis.key} is varied twice")
        axes.append(axis)
    if (total := prod(len(axis.values) for axis in axes)) > _MOST_POINTS:
        raise InputError(f"{total:,} points are too many; the limit is {_MOST_POINTS:,}")
    return axes


def _axis(option: str, count: int, names: Names, settings: Mapping[str, Any]) -> Axis:
    key, _, limits = option.partition("=")
    if len(words := limits.split(":")) not in (2, 3):
        raise InputError("write it like supply.voltage=3.0:4.2, or with :25 after it for 25 points")
    owner, name = names.setting(key.strip())
    ends = (getattr(with_setting(settings[owner], name, word), name) for word in words[:2])
    low, high = sorted(ends)
    if len(words) == 3:
        digits = words[2].strip()
        count = int(digits) if digits.isascii() and digits.isdigit() and len(digits) < 9 else 0
        if not 2 <= count <= _MOST_POINTS:
            raise InputError(f"an axis has from 2 to {_MOST_POINTS:,} points, not {words[2]!r}")
    values = (float(f"{low + (high - low) * n / (count - 1):.12g}") for n in range(count))
    [unit] = (member.metadata["unit"] for member in fields(settings[owner]) if member.name == name)
    return Axis(owner, name, unit, list(dict.fromkeys(values)))


def grid(axes: Sequence[Axis]) -> Iterator[Point]:
    return product(*(axis.values for axis in axes))


def settings_at(point: Point, axes: Sequence[Axis], base: Mapping[str, Any]) -> dict[str, Any]:
    changes: dict[str, dict[str, float]] = {}
    for axis, value in zip(axes, point, strict=True):
        changes.setdefault(axis.owner, {})[axis.name] = value
    try:
        return {**base, **{owner: replace(base[owner], **new) for owner, new in changes.items()}}
    except SettingError as error:
        raise InputError(f"at {', '.join(describe(point, axes))}: {error}") from None


def describe(point: Point, axes: Sequence[Axis]) -> list[str]:
    return [
        f"{axis.key} = {with_unit(value, axis.unit)}"
        for axis, value in zip(axes, point, strict=True)
    ]


def with_unit(value: float, unit: str) -> str:
    return engineering(value, unit) if unit else f"{100 * value:.1f} %"
