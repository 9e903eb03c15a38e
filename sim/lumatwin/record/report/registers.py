"""What a chip's registers held over a run, as far as its pins tell, in a fixed amount of memory."""

from typing import Any

from lumatwin_model.part import Chip, Part
from lumatwin_model.time import NS, Time, to_seconds

from ..accesses import Access

#: What has been written to each register, and what was last read of its read-only fields.
_Snapshot = tuple[tuple[int, ...], tuple[int | None, ...]]


class RegisterHistory:
    def __init__(self, chip: Chip, *, most: int) -> None:
        """Beyond `most` changes it keeps only the last one in each slice of time."""
        self._registers, self._most = chip.part.registers, max(8, most)
        self._index = {register.name: n for n, register in enumerate(self._registers)}
        self._defaults = [register.reset for register in self._registers]
        self._written = [*self._defaults]
        self._read: list[int | None] = [None] * len(self._registers)
        self._in_reset = False
        self._slice = NS
        self._changes: list[tuple[Time, _Snapshot]] = [(0, self._snapshot())]

    def take(self, access: Access) -> None:
        n = self._index.get(access.register)
        if n is None or access.byte is None or self._in_reset:
            return
        register = self._registers[access.register]
        if access.action == "write":
            self._written[n] ^= (self._written[n] ^ access.byte) & register.write_mask
        elif access.action == "read" and any(field.read_only for field in register.fields):
            self._read[n] = access.byte
        self._note(access.time)

    def hold_in_reset(self, time: Time, held: bool) -> None:
        self._in_reset = held
        if held:
            self._written, self._read = [*self._defaults], [None] * len(self._read)
            self._note(time)

    def _snapshot(self) -> _Snapshot:
        return tuple(self._written), tuple(self._read)

    def _note(self, time: Time) -> None:
        if (snapshot := self._snapshot()) == self._changes[-1][1]:
            return
        self._changes.append((time, snapshot))
        while len(self._changes) > self._most:
            self._slice *= 2
            first, *later = self._changes
            self._changes = [first, *{each[0] // self._slice: each for each in later}.values()]

    def for_page(self) -> dict[str, Any]:
        return {
            "times": [round(to_seconds(time), 9) for time, _ in self._changes],
            "written": [bytes(written).hex() for _, (written, _) in self._changes],
            "read": [
                {n: byte for n, byte in enumerate(read) if byte is not None}
                for _, (_, read) in self._changes
            ],
            "slice": to_seconds(self._slice) if self._slice > NS else 0,
        }


def layout(part: Part) -> list[dict[str, Any]]:
    return [
        {
            "name": register.name,
            "fields": [
                (f.name, f.lsb, f.width, f.read_only) for f in register.fields if f.name != "SPARE"
            ],
        }
        for register in part.registers
    ]
