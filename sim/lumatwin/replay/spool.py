"""A list that lives on disk, so that memory does not grow with the capture."""

import pickle
from collections.abc import Iterator
from typing import IO, Generic, TypeVar

T = TypeVar("T")

_BATCH = 2000


class Spool(Generic[T]):
    """Fill it first, and then read it as often as need be, one reader at a time."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._batches = 0
        self._latest: list[T] = []

    def append(self, item: T) -> None:
        self._latest.append(item)
        if len(self._latest) == _BATCH:
            pickle.dump(self._latest, self._file)
            self._batches += 1
            self._latest = []

    def __len__(self) -> int:
        return self._batches * _BATCH + len(self._latest)

    def __iter__(self) -> Iterator[T]:
        self._file.seek(0)
        for _ in range(self._batches):
            yield from pickle.load(self._file)
        yield from self._latest
