"""From a capture's channels to changes of the chips' own pins."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from lumatwin_model.bus.wires import Change
from lumatwin_model.part import Chip
from lumatwin_model.time import NS, Time

from .capture.base import State

_FRAME = 16


class PinTracker:
    """A pin whose level is unknown stays as it was."""

    def __init__(
        self, chips: Sequence[Chip], bits: Mapping[str, int], take: Callable[[Change], None]
    ) -> None:
        """`bits` has the mask of each pin that was captured, by names such as `panel.STV`."""
        self._take = take
        self._bits: dict[str, int] = {}
        self._levels: dict[str, int] = {}
        #: A pin that MicroWire shares with I2C is the chip's own only while this net is high.
        self._gates: dict[str, str] = {}
        self._selected: list[str] = []
        self._clocks: set[str] = set()
        self._earliest: Time | None = None
        self.with_replies: list[str] = []
        #: For each MicroWire clock, its CS; and the clocks since CS fell.
        self._chip_selects: dict[str, str] = {}
        self._counts: dict[str, int] = {}
        self._microwire: set[str] = set()
        self.frames = 0
        #: The changes of the other pins, and those of them that came after the first sample.
        self.driven = self.edges = 0

        for chip in chips:
            self._levels |= {chip.net(name): level for name, level in chip.initial_values.items()}
            for name, pin in chip.pinout.all_pins.items():
                if chip.net(name) in bits:
                    self._bits[chip.net(str(pin.input or pin.source))] = bits[chip.net(name)]
            if pins := chip.pinout.microwire:
                select, clock, cs = map(chip.net, (pins.select, pins.scl, pins.cs))
                self._gates |= {clock: select, cs: select}
                self._clocks.add(clock)
                self._chip_selects[clock], self._counts[clock] = cs, 0
                self._microwire |= {select, clock, cs, chip.net(pins.di), chip.net(pins.do)}
                if cs in self._bits and select not in self._bits:
                    self._selected.append(select)
                if chip.net(pins.do) in self._bits:
                    self.with_replies.append(chip.name)
        self.mask = sum(set(self._bits.values()))

    def stays_on_i2c(self, chip: Chip) -> bool:
        if pins := chip.pinout.microwire:
            select = chip.net(pins.select)
            return not (self._levels[select] or select in self._selected)
        return chip.pinout.i2c is not None

    def follow(self, states: Iterable[State]) -> Iterator[State]:
        """Take the pins' changes from the states as they pass through."""
        last = None
        for time, high, unknown in states:
            if (ours := (high & self.mask, unknown & self.mask)) != last:
                self._sense(time, *(last := ours))
            yield time, high, unknown

    def _sense(self, time: Time, high: int, unknown: int) -> None:
        levels = dict.fromkeys(self._selected, 1)
        levels |= {net: int(high & bit > 0) for net, bit in self._bits.items() if not unknown & bit}
        for net, select in self._gates.items():
            if not levels.get(select, self._levels[select]):
                levels[net] = 1

        time = time // NS * NS
        time = time if self._earliest is None else max(time, self._earliest)
        changed = [net for net, level in levels.items() if level != self._levels[net]]
        self._levels |= levels
        self._count(changed)
        for net in sorted(changed, key=self._clocks.__contains__):
            # Data that changes in the sample of a clock edge came before it.
            time += NS * (net in self._clocks and len(changed) > 1)
            self._take(Change(time, net, levels[net]))
        self._earliest = time

    def _count(self, changed: list[str]) -> None:
        others = sum(net not in self._microwire for net in changed)
        self.driven += others
        self.edges += others * (self._earliest is not None)
        for clock, cs in self._chip_selects.items():
            if self._levels[cs]:
                self._counts[clock] = 0
            elif clock in changed and self._levels[clock]:
                self._counts[clock] += 1
                self.frames += self._counts[clock] == _FRAME
