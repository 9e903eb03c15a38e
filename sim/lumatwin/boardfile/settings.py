"""Settings as users write them, in a board file or a scenario, onto the analog models."""

from dataclasses import fields, replace
from typing import Any, TypeVar

from lumatwin_model.analog.design import SettingError, Settings

from ..errors import InputError
from .quantity import parse_quantity

S = TypeVar("S", bound=Settings)


def names(settings: Any, *, numbers_only: bool = False) -> list[str]:
    return [member.name for member in fields(settings) if member.metadata or not numbers_only]


def parse_setting(settings: Any, name: str, value: object) -> Any:
    metadata = next(member.metadata for member in fields(settings) if member.name == name)
    if "unit" in metadata:
        return parse_quantity(value, metadata["unit"], signed=metadata["range"][0] < 0)
    if name == "tolerances" and isinstance(value, dict):
        return {key: parse_quantity(share, "") for key, share in value.items()}
    return _in_canonical_case(value, listed=False)


def value_of(settings: Any, name: str) -> float | None:
    """A number, or that of the setting which it follows. None stands for the supply's voltage."""
    leader = next(member.metadata["follows"] for member in fields(settings) if member.name == name)
    value: float | None = getattr(settings, name)
    return value_of(settings, leader) if value is None and leader else value


def with_setting(settings: S, name: str, value: object) -> S:
    try:
        return replace(settings, **{name: parse_setting(settings, name, value)})
    except SettingError as error:
        raise InputError(error.cause if error.name == name else str(error)) from None


def _in_canonical_case(value: object, *, listed: bool) -> object:
    """Words in lower case, and the pins in lists in upper case."""
    if isinstance(value, list):
        return tuple(_in_canonical_case(item, listed=True) for item in value)
    if isinstance(value, dict):
        return {key: _in_canonical_case(item, listed=False) for key, item in value.items()}
    if isinstance(value, str):
        return value.upper() if listed else value.lower()
    return value
