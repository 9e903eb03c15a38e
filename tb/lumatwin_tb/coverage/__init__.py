"""Functional coverage: which situations the benches bring about, as the pins show them.

Each chip has a module here whose `cover` declares its points.
"""

from collections.abc import Callable, Iterable, Mapping
from importlib import import_module
from itertools import groupby, product

from lumatwin_model.bus.wires import SCL, SDA, Change
from lumatwin_model.part import Chip
from lumatwin_model.time import Time

#: The name of a point, and one value from each of its axes.
Bin = tuple[object, ...]
Changed = Mapping[str, int]
Watcher = Callable[[Changed], None]

#: A bench that is given this plusarg leaves its hits in a file of this name, pickled.
HITS = "hits"


class Coverage:
    """Runs are merged by the union of their `hits`."""

    def __init__(self, chip: Chip) -> None:
        self.chip = chip
        self.now: Time = 0
        self.pins = {SCL: 1, SDA: 1, **chip.initial_values}
        self.goals: set[Bin] = set()
        self.hits: set[Bin] = set()
        self._watchers: list[Watcher] = []
        import_module(f".{chip.part.family}", __name__).cover(self)

    def point(
        self, name: str, *axes: Iterable[object], where: Callable[..., object] = lambda *_: True
    ) -> Callable[..., None]:
        """Declare the cross of `axes`, less the impossible, and return what samples it."""
        bins = {(name, *values) for values in product(*axes) if where(*values)}
        self.goals |= bins

        def sample(*values: object) -> None:
            if (name, *values) in bins:
                self.hits.add((name, *values))

        return sample

    def transitions(self, name: str, following: Mapping[str, str]) -> Callable[[str], None]:
        """Declare which states, between commas, can follow each. The first is that at time 0."""
        step = self.point(
            name, following, following, where=lambda a, b: b in following[a].split(", ")
        )
        state = next(iter(following))

        def sample(new: str) -> None:
            nonlocal state
            step(state, new)
            state = new

        return sample

    def watch(self, watcher: Watcher) -> Watcher:
        """Call it twice at each instant: when time has passed, and then with what changed."""
        self._watchers.append(watcher)
        return watcher

    @property
    def resets(self) -> list[str]:
        """The inputs that hold the chip in reset now."""
        return [name for name in self.chip.pinout.resets if not self.pins[name]]

    def update(self, changes: Iterable[Change]) -> None:
        for self.now, together in groupby(changes, key=lambda change: change.time):
            for changed in {}, {net.rpartition(".")[2]: value for _, net, value in together}:
                self.pins.update(changed)
                for watcher in self._watchers:
                    watcher(changed)
