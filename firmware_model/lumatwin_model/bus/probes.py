"""From changes of nets to what the pins do."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from ..part import Chip
from ..time import Time
from .wires import Change

Listener = Callable[[Time], None]


class Probes:
    """Keeps the last value of every signal, and tells listeners when one of theirs changes."""

    def __init__(self, chips: Sequence[Chip]) -> None:
        #: By chip, then by signal. The bus lines are under the empty name.
        self.values: dict[str, dict[str, int]] = {"": {"SCL": 1, "SDA": 1}}
        self.values |= {chip.name: chip.initial_values for chip in chips}
        #: By net, as an ordered set.
        self._listeners: dict[str, dict[Listener, None]] = {}
        self._chips = chips

    def chip_at(self, address: int) -> Chip | None:
        """The chip that is on the I2C bus and strapped to this address now."""
        for chip in self._chips:
            i2c, values = chip.pinout.i2c, self.values[chip.name]
            on_bus = i2c and address in i2c.addresses and chip.pinout.is_on_i2c(values)
            if i2c and on_bus and i2c.addresses[address].items() <= values.items():
                return chip
        return None

    def update(self, changes: Iterable[Change]) -> None:
        """Take changes in order of time. Listeners never see an instant half applied."""
        instant = 0
        concerned: dict[Listener, None] = {}
        for time, net, value in changes:
            if time != instant:
                for listener in concerned:
                    listener(instant)
                instant, concerned = time, {}
            chip, _, signal = net.rpartition(".")
            self.values[chip][signal] = value
            if listeners := self._listeners.get(net):
                concerned |= listeners
        for listener in concerned:
            listener(instant)

    def set(self, net: str, value: int) -> None:
        """Take a level of which no listener is to be told."""
        chip, _, signal = net.rpartition(".")
        self.values[chip][signal] = value

    @contextmanager
    def listen(self, nets: Sequence[str], listener: Listener) -> Iterator[None]:
        for net in nets:
            self._listeners.setdefault(net, {})[listener] = None
        try:
            yield
        finally:
            for net in nets:
                self._listeners[net].pop(listener, None)
