"""From the tables of `i2cdump` to the writes that put a board's chips in the same state."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, cast

from lumatwin_model.bus.probes import Probes
from lumatwin_model.part import Chip
from lumatwin_model.reference.base import I2cModel
from lumatwin_model.reference.waves import Steady
from lumatwin_model.registers import Register

from ..errors import about, unknown
from .capture.base import Hints, Message, damaged
from .capture.i2cdump import Dump
from .difference import Difference

#: The modes that print bytes, and after how many cells each sends a new pointer.
_CELLS_PER_POINTER = {"b": 1, "W": 2, "i": 32, "c": 256}


class _Reading(NamedTuple):
    line: int
    cell: int
    #: The one that the chip answered from, which the mode and the chip's pointer decide.
    register: int
    byte: int | None


@dataclass
class _Fit:
    """A table, taken to be of one chip and made in one mode."""

    chip: Chip
    #: The first reading of each register.
    shown: dict[Register, int] = field(default_factory=dict)
    differences: list[Difference] = field(default_factory=list)
    #: Cells that differ from ours where the chip has no register.
    strays: set[int] = field(default_factory=set)
    #: All that was read there. No datasheet says what it should be, but it should be one value.
    blanks: Counter[int | None] = field(default_factory=Counter)
    #: Unlikely changes of a read-only field: from one byte to the next, or with nothing blinking.
    flickers: int = 0

    @property
    def oddities(self) -> int:
        """What speaks against this chip and mode, but is no mismatch."""
        return self.flickers + self.blanks.total() - max(self.blanks.values(), default=0)

    @property
    def faults(self) -> int:
        return len(self.differences) + self.oddities

    @property
    def settings(self) -> dict[Register, int]:
        return {r: byte & r.write_mask for r, byte in self.shown.items() if r.write_mask}


class Snapshot:
    def __init__(self, dumps: Sequence[Dump], chips: Sequence[Chip], hints: Hints) -> None:
        self._hints = hints
        probes = Probes(chips)
        self._addresses = {
            chip.name: address for address in range(128) if (chip := probes.chip_at(address))
        }
        self._chips = {chip.name: chip for chip in chips if chip.name in self._addresses}
        self._shown: dict[str, dict[Register, int]] = {}
        #: Cells that our chip could not have given, whatever its registers held.
        self.differences: list[Difference] = []
        #: Of the dumps that are of no chip on the board.
        self.foreign: set[int] = set()
        for dump in dumps:
            if fit := self._identify(dump):
                self._take(dump, fit)
        for name, shown in self._shown.items():
            self._note_what_is_not_loaded(self._chips[name], shown)

    @property
    def writable(self) -> int:
        """How many registers the dumped chips have that a whole dump would set."""
        maps = (self._chips[name].part.registers for name in self._shown)
        return sum(bool(register.write_mask) for registers in maps for register in registers)

    def writes(self) -> Iterator[Message]:
        """From the top down, since the chips have their enables below what those enable."""
        for name, shown in self._shown.items():
            for register in sorted(shown, key=lambda register: -register.address):
                if register.write_mask:
                    fixed = register.reset & ~register.write_mask
                    data = bytes([register.address, shown[register] & register.write_mask | fixed])
                    yield Message(0, self._addresses[name], False, data, [None] * 3, [])

    def _identify(self, dump: Dump) -> _Fit | None:
        if name := self._hints.chip:
            if name not in self._chips:
                with about("--chip"):
                    raise unknown("I2C chip", name, list(self._chips))
            if dump.address not in (None, self._addresses[name]):
                self._hints.note(f"by --chip, the dump of {dump.address:#04x} is of {name}")
            return _fit(dump, self._chips[name])
        if dump.address is not None:
            for name, address in self._addresses.items():
                if address == dump.address:
                    return _fit(dump, self._chips[name])
            self.foreign.add(dump.address)
            self._hints.note(f"the dump of {dump.address:#04x} is of no chip on this board")
            return None
        if not self._chips:
            return None

        alone = len(self._chips) == 1
        fitting = [chip for chip in self._chips.values() if _could_be_of(dump, chip, alone=alone)]
        if len(fitting) != 1:
            names = " and ".join(chip.name for chip in fitting[:2])
            raise damaged(
                dump.line,
                f"the dump names no address, and fits {f'both {names}' if names else 'no chip'} "
                f"on this board; paste its command too, or say whose it is, "
                f"as in --chip {[*fitting, *self._chips.values()][0].name}",
            )
        self._hints.note(f"the dump names no address, and is taken to be of {fitting[0].name}")
        return _fit(dump, fitting[0])

    def _take(self, dump: Dump, fit: _Fit) -> None:
        name = fit.chip.name
        if all(cell.data is None for cell in dump.cells.values()):
            subject = f"address {self._addresses[name]:#04x}, in every cell"
            self.differences.append(_difference(name, dump.line, subject, False, True))
            return
        if not fit.settings:
            raise damaged(
                dump.line,
                f"the dump shows no register of {name} that can be written; "
                "make it in i2cdump's mode b, and without -r",
            )
        shown = self._shown.setdefault(name, {})
        for register, byte in fit.shown.items():
            if (shown.setdefault(register, byte) ^ byte) & register.write_mask:
                raise damaged(
                    dump.line,
                    f"this dump of {name} differs from an earlier one in {register.name}; "
                    "replay one at a time",
                )
        self.differences += fit.differences
        if fit.strays:
            self._hints.note(
                f"cells that differ from ours where {name} has no register: {len(fit.strays)}, "
                f"from {min(fit.strays):#04x} on; its datasheet does not say what those hold"
            )

    def _note_what_is_not_loaded(self, chip: Chip, shown: dict[Register, int]) -> None:
        missing = [r.name for r in chip.part.registers if r.write_mask and r not in shown]
        if missing:
            self._hints.note(
                f"the dump does not show these of {chip.name}, which stay as after a reset: "
                + ", ".join(missing)
            )
        states = [
            f"{register.name}.{part.name}={part.extract(byte):#04x}"
            for register, byte in shown.items()
            for part in register.fields
            if part.read_only
        ]
        if states:
            self._hints.note(
                f"read-only fields of {chip.name} are neither loaded nor compared: "
                + ", ".join(states)
            )


def _modes(dump: Dump) -> list[str]:
    if dump.checked:
        raise damaged(dump.line, "the dump was made with PEC, which the chips lack; use mode b")
    if dump.words:
        return ["b"]  # Each cell has a pointer of its own.
    if dump.mode is None:
        return list(_CELLS_PER_POINTER)
    if dump.mode not in _CELLS_PER_POINTER:
        raise damaged(dump.line, f"mode {dump.mode} does not give this table; use i2cdump's mode b")
    return [dump.mode]


def _could_be_of(dump: Dump, chip: Chip, *, alone: bool) -> bool:
    """A chip that is `alone` on its bus may misbehave, and still be known."""
    fits = (_fit_in(mode, dump, chip) for mode in _modes(dump))
    return any(fit.shown and not (fit.oddities if alone else fit.faults) for fit in fits)


def _fit(dump: Dump, chip: Chip) -> _Fit:
    """The usual mode, unless the table makes as much sense in one that means something else."""
    usual, *others = (_fit_in(mode, dump, chip) for mode in _modes(dump))
    if any(fit.faults <= usual.faults and fit.settings != usual.settings for fit in others):
        raise damaged(
            dump.line,
            f"the dump may have been made in mode i, c or W, in which {chip.name} repeats a "
            "register over several cells; paste its command too, or make it in mode b",
        )
    return usual


def _fit_in(mode: str, dump: Dump, chip: Chip) -> _Fit:
    fit, ours = _Fit(chip), _model(chip)
    latest, changes = None, 0
    for reading in _readings(mode, dump, _model(chip)):
        (line, cell, address, byte), before, latest = reading, latest, reading
        register = chip.part.registers.at(address)
        if register and byte is not None and register not in fit.shown:
            fit.shown[register] = byte
            ours.set_pointer(address)
            ours.write(byte)
        ours.set_pointer(address)
        if register is None:
            fit.blanks[byte] += 1
            if byte != ours.read():
                fit.strays.add(cell)
            continue
        subject = f"cell {cell:#04x}, which is {register.name}"
        live = sum(part.mask for part in register.fields if part.read_only)
        if byte is None:
            fit.differences.append(_difference(chip.name, line, subject, False, True))
        elif (expected := ours.read() & ~live | byte & live) != byte:
            fit.differences.append(_difference(chip.name, line, subject, byte, expected))
        elif before and before.register == address and before.byte is not None:
            fit.flickers += bool((before.byte ^ byte) & live)
        else:
            changes += bool((fit.shown[register] ^ byte) & live)
    if changes and not _blinks(ours):
        fit.flickers += 1
    return fit


def _blinks(model: I2cModel) -> bool:
    steady = all(isinstance(wave, Steady) for wave in model.outputs().values())
    return not steady or model.next_event() is not None


def _difference(chip: str, line: int, subject: str, captured: int, ours: int) -> Difference:
    return Difference(0, chip, subject, captured, ours, line=line, timed=False)


def _readings(mode: str, dump: Dump, model: I2cModel) -> Iterator[_Reading]:
    first = min(dump.cells)
    for cell, (line, data) in dump.cells.items():
        if (cell - first) % _CELLS_PER_POINTER[mode] == 0:
            model.set_pointer(cell)
        for byte in data or [None]:
            yield _Reading(line, cell, model.pointer, byte)
            model.finish_read()


def _model(chip: Chip) -> I2cModel:
    return cast(I2cModel, Chip(chip.name, chip.part).new_model())
