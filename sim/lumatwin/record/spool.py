"""Keeps a run's stretches, in flat memory, until it is known whether anyone wants them."""

import pickle
import tempfile
from collections.abc import Iterator
from typing import IO

from .tap import Stretch

_KEPT_IN_MEMORY = 20


class Spool:
    def __init__(self) -> None:
        self._kept: list[Stretch] = []
        self._file: IO[bytes] | None = None
        self._spilled = 0

    def add(self, stretch: Stretch) -> None:
        if len(self._kept) < _KEPT_IN_MEMORY:
            self._kept.append(stretch)
        else:
            self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115, `close` closes it
            pickle.dump(stretch, self._file, pickle.HIGHEST_PROTOCOL)
            self._spilled += 1

    def __iter__(self) -> Iterator[Stretch]:
        yield from self._kept
        if self._file:
            self._file.seek(0)
            yield from (pickle.load(self._file) for _ in range(self._spilled))

    def close(self) -> None:
        if self._file:
            self._file.close()
