"""From changes of nets to what the pins do."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from itertools import groupby

from lumatwin_model.pinouts import Pin
from lumatwin_model.time import Time

from .meter import Meter
from .part import Chip
from .wires import Change

Listener = Callable[[Time], None]


class Probes:
    """Keeps the last value of every signal, and tells listeners when one of theirs changes."""

    def __init__(self, chips: Sequence[Chip]) -> None:
        #: By chip, then by signal. The bus lines are under the empty name.
        self.values: dict[str, dict[str, int]] = {"": {"SCL": 1, "SDA": 1}}
        self.values |= {chip.name: chip.initial_values for chip in chips}
        self._listeners: dict[str, list[Listener]] = {}

    @property
    def watched(self) -> frozenset[str]:
        return frozenset(net for net, listeners in self._listeners.items() if listeners)

    def update(self, changes: Iterable[Change]) -> None:
        """Take changes in order of time. Listeners never see an instant half applied."""
        for time, together in groupby(changes, key=lambda change: change.time):
            concerned: dict[Listener, None] = {}
            for _, net, value in together:
                chip, _, signal = net.rpartition(".")
                self.values[chip][signal] = value
                concerned.update(dict.fromkeys(self._listeners.get(net, ())))
            for listener in concerned:
                listener(time)

    @contextmanager
    def listen(self, nets: Sequence[str], listener: Listener) -> Iterator[None]:
        for net in nets:
            self._listeners.setdefault(net, []).append(listener)
        try:
            yield
        finally:
            for net in nets:
                self._listeners[net].remove(listener)

    def follow(
        self, chip: Chip, pin: Pin, listener: Callable[[Time, bool], None]
    ) -> AbstractContextManager[None]:
        """Tell `listener` whether an output pin is on, whenever that may have changed."""
        values = self.values[chip.name]
        nets = [chip.net(signal) for signal in pin.outputs]
        return self.listen(nets, lambda time: listener(time, pin.is_on(values)))

    @contextmanager
    def meter(self, chip: Chip, pin: Pin, now: Time) -> Iterator[Meter]:
        """Measure a pin. The window opens once what was done until `now` has reached the pins."""
        on = pin.is_on(self.values[chip.name])
        meter = Meter(chip.net(pin.name), start=now + chip.part.latency, on=on)
        with self.follow(chip, pin, meter.change):
            yield meter
