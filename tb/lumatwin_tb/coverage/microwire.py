"""Frames on a MicroWire port: their lengths, what ends them, and the two SPI modes."""

from . import Changed, Coverage
from .registers import READ, WRITE, Registers

MICROWIRE = "MicroWire"
FRAME = 16


class MicrowireMonitor:
    def __init__(self, coverage: Coverage, registers: Registers) -> None:
        assert coverage.chip.pinout.microwire
        self._names = coverage.chip.pinout.microwire
        self._coverage, self._registers = coverage, registers
        #: SCL's level when the frame began; None between frames.
        self._idle: int | None = None
        self._clocks = self._heard = self._sent = self._pointer = 0

        lengths = *range(FRAME + 1), "more"
        self._framed = coverage.point("MicroWire clocks, by idle level", lengths, (0, 1))
        self._cut = coverage.point(
            "MicroWire frame cut in clock", range(1, FRAME), ("reset", "select")
        )
        coverage.watch(self._observe)

    def _observe(self, changed: Changed) -> None:
        names, pins = self._names, self._coverage.pins
        cause = "reset" if self._coverage.resets else None if pins[names.select] else "select"
        if cause:
            self._cut(self._clocks, cause)
            self._idle, self._clocks, self._pointer = None, 0, 0
        elif pins[names.cs]:
            self._framed(self._clocks if self._clocks <= FRAME else "more", self._idle)
            self._idle, self._clocks = None, 0
        elif self._idle is None:
            self._idle, self._heard = pins[names.scl], 0
        elif changed.get(names.scl):
            self._clocks += 1
            self._heard = self._heard << 1 | pins[names.di]
            self._sent = self._sent << 1 & 0xFF | pins[names.do]
            if self._clocks == FRAME:
                self._take(self._heard >> 9, write=bool(self._heard & 0x100))

    def _take(self, address: int, *, write: bool) -> None:
        self._registers.access(MICROWIRE, READ, self._pointer, self._sent)
        if write:
            self._registers.access(MICROWIRE, WRITE, address, self._heard & 0xFF)
        self._pointer = address
