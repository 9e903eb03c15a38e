"""A TOML table that knows where it is, so that every error can name the file and the key."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..errors import InputError, shortened, unknown
from .limits import check_value
from .settings import S, names, with_setting

#: The characters of an error's place and cause. Only those that quote a long text have more.
_PLACE, LONGEST_CAUSE = 120, 400


class Table:
    def __init__(self, path: Path, keys: tuple[str, ...], values: Mapping[str, Any]) -> None:
        self.path, self._keys, self.values = path, keys, values

    @contextmanager
    def at(self, key: str) -> Iterator[Any]:
        """The value of `key`, or None. An `InputError` in the block gets the key's place."""
        place = ".".join(name if name.isprintable() else repr(name) for name in (*self._keys, key))
        try:
            yield self.values.get(key)
        except InputError as error:
            place, cause = shortened(place, _PLACE), shortened(str(error), LONGEST_CAUSE)
            raise InputError(f"{self.path}: {place}: {cause}") from None

    @contextmanager
    def value(self, key: str) -> Iterator[Any]:
        """As `at`, for a key that takes a value and not a table."""
        with self.at(key) as value:
            check_value(value)
            yield value

    def table(self, key: str) -> "Table":
        with self.at(key) as value:
            if not isinstance(value, dict | None):
                raise InputError(f"must be a table, begun with [{'.'.join((*self._keys, key))}]")
        return Table(self.path, (*self._keys, key), value or {})

    def allow(self, keys: Iterable[str]) -> None:
        keys = list(keys)
        for key in self.values:
            if key not in keys:
                with self.at(key):
                    raise unknown("key", key, keys)

    def apply(self, settings: S) -> S:
        """The settings, with those that this table has."""
        for name in names(settings):
            if name in self.values:
                with self.value(name) as value:
                    settings = with_setting(settings, name, value)
        return settings
