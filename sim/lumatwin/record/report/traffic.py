"""The bus traffic that the report has room for."""

from collections import deque
from collections.abc import Iterable, Sequence
from contextlib import ExitStack

from lumatwin_model.bus.probes import Probes
from lumatwin_model.bus.wires import Change
from lumatwin_model.part import Chip

from ..accesses import Access, listen_to_i2c, listen_to_microwire

_KEPT_AT_EACH_END = 800


class Traffic:
    """The first and the last accesses of a run."""

    def __init__(self, chips: Sequence[Chip]) -> None:
        self.first: list[Access] = []
        self.last: deque[Access] = deque(maxlen=_KEPT_AT_EACH_END)
        self.count = 0
        # Its own, since it may get the changes long after the board's have moved on.
        self._probes = probes = Probes(chips)
        self._listening = ExitStack()
        self._listening.enter_context(listen_to_i2c(chips, probes, self.add))
        for chip in chips:
            self._listening.enter_context(listen_to_microwire(chip, probes, self.add))

    def take(self, changes: Iterable[Change]) -> None:
        self._probes.update(changes)

    def add(self, access: Access) -> None:
        self.count += 1
        (self.first if self.count <= _KEPT_AT_EACH_END else self.last).append(access)
