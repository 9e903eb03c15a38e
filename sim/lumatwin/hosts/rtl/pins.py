"""The chips' other pins on the design's signals, MicroWire among them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...errors import InputError
from .bit import FLOATING, UNKNOWN, Bit, Signal
from .link import Link

#: A pin's name, or those of a vector's bits from its rightmost one up.
Names = str | tuple[str, ...]
#: In one instant. A flip-flop takes the data from before its clock's edge.
_ORDER = {"MW_SEL": -2, "SCL": -1, "DI": 1}


@dataclass
class _Input:
    pin: str
    bit: Bit
    #: What the board has it at while nothing drives it.
    rest: int
    level: int
    #: The board drives this signal too, so its own level there is no news.
    shared: bool
    last_read: int | str = UNKNOWN
    #: Only a pin that has moved is past the design's reset.
    moved: bool = False
    changed_at: int | None = None


class PinWiring:
    def __init__(self, link: Link, pins: Mapping[Names, Any], pulls: Mapping[Names, Any]) -> None:
        self._link, port = link, link.port
        self._heard: dict[str, _Input] = {}
        self._shown: dict[str, Bit] = {}
        for names, handle in *pins.items(), *pulls.items():
            listed = names if isinstance(names, tuple) else (names,)
            signal = Signal(handle, ", ".join(map(str, listed)), len(listed))
            for number, name in enumerate(listed):
                direction, bit = port.direction(name), Bit(signal, number)
                chip, _, pin = name.rpartition(".")
                if not chip:
                    raise InputError(f"attach {name} with {name.lower()}=, not among the pins")
                if names in pulls and pulls[names] is handle:
                    if direction != "inout":
                        raise InputError(f"{name} is no open-drain pin that the chip reads")
                    direction = "in"
                name = f"{chip}.{pin.upper()}"
                if direction != "in":
                    self._shown[name] = bit
                if direction != "out":
                    rest = int(
                        port.direction(name) == "inout" or port.play([(0, name, None)]) != [0]
                    )
                    self._heard[name] = _Input(name, bit, rest, rest, direction == "inout")
        self.inputs = list({heard.bit.signal: None for heard in self._heard.values()})
        self.outputs = list(self._shown)

    def select_microwire(self) -> None:
        """A chip whose DI is attached is on MicroWire, unless the design decides that."""
        for name in self._heard:
            chip, _, pin = name.rpartition(".")
            if pin == "DI" and f"{chip}.MW_SEL" not in self._heard:
                self._link.drive(f"{chip}.MW_SEL", 1, order=_ORDER["MW_SEL"])

    def sense(self) -> bool:
        changed = [heard for heard in self._heard.values() if self._read(heard)]
        self._link.outputs_stale |= bool(changed)
        return bool(changed) and self._link.wants_edges_now

    def _read(self, heard: _Input) -> bool:
        level, before = heard.bit.read(), heard.last_read
        if level == before or (heard.shared and heard.bit.written is None):
            return False
        heard.last_read = level
        chip, _, pin = heard.pin.rpartition(".")
        select = self._heard.get(f"{chip}.CS") if pin in ("SCL", "DI") else None
        if level == UNKNOWN or (level == FLOATING and select):
            if select.last_read == 0 and select.moved if select else heard.moved:
                name = heard.bit.signal.name
                self._link.warn(chip, f"{pin} ({name}) is unknown ({level}) while it is in use")
            return True
        if heard.shared and level == heard.bit.written == 0:
            return False
        heard.moved |= before in (0, 1)
        if (level := heard.rest if level == FLOATING else int(level)) != heard.level:
            heard.level = level
            heard.changed_at = self._link.drive(heard.pin, level, order=_ORDER.get(pin, 0))
            if select and select.moved and not select.level:
                self._check_data_hold(chip)
        return True

    def _check_data_hold(self, chip: str) -> None:
        """To the board's own check, data that changes with the clock came before it."""
        clock, data = self._heard.get(f"{chip}.SCL"), self._heard.get(f"{chip}.DI")
        if clock and data and clock.level and clock.changed_at == data.changed_at:
            self._link.warn(
                chip, "MicroWire timing: the data hold time is 0 ns; DI moves as SCL rises"
            )

    def show(self) -> None:
        for name, bit in self._shown.items():
            level = self._link.port.board_side(name)
            bit.write(FLOATING if level is None else level)
