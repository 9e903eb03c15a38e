"""The bus traffic that the report has room for."""

from collections import deque
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import groupby
from typing import cast

from lumatwin_model.bus.probes import Probes
from lumatwin_model.bus.wires import SCL, SDA, Change
from lumatwin_model.part import Chip
from lumatwin_model.time import Time

from ...engines.edges import Edges
from ..accesses import Access, I2cDecoder, listen_to_microwire
from .registers import RegisterHistory

_KEPT_AT_EACH_END = 800
#: For all the chips together, at about 50 bytes each.
_REGISTER_CHANGES = 8000


class Traffic:
    """The first and the last accesses of a run, and what they left in the registers."""

    def __init__(self, chips: Sequence[Chip]) -> None:
        self.first: list[Access] = []
        self.last: deque[Access] = deque(maxlen=_KEPT_AT_EACH_END)
        self.count = 0
        # Its own, since it may get the changes long after the board's have moved on.
        self._probes = probes = Probes(chips)
        self._listening = ExitStack()
        self._i2c = I2cDecoder(chips, probes, self.add)
        self._listening.enter_context(probes.listen([SCL, SDA], self._i2c))
        for chip in chips:
            self._listening.enter_context(listen_to_microwire(chip, probes, self.add))
        self.registers: dict[str, RegisterHistory] = {}
        for chip in (mapped := [chip for chip in chips if chip.part.registers]):
            self.registers[chip.name] = RegisterHistory(chip, most=_REGISTER_CHANGES // len(mapped))
            resets = [*map(chip.net, chip.pinout.resets)]
            self._listening.enter_context(probes.listen(resets, partial(self._note_reset, chip)))
            self._note_reset(chip, 0)

    def _note_reset(self, chip: Chip, time: Time) -> None:
        self._i2c.catch_up(time)
        levels = self._probes.values[chip.name]
        held = not all(levels[signal] for signal in chip.pinout.resets)
        self.registers[chip.name].hold_in_reset(time, held)

    def take(self, changes: Iterable[Change | Edges]) -> None:
        for kind, run in groupby(changes, type):
            if kind is Edges:
                for edges in run:
                    self._i2c.take_edges(cast(Edges, edges))
            else:
                self._probes.update(cast(Iterable[Change], run))

    def add(self, access: Access) -> None:
        self.count += 1
        (self.first if self.count <= _KEPT_AT_EACH_END else self.last).append(access)
        if history := self.registers.get(access.chip):
            history.take(access)
