"""The harness as cocotb sees it: wires to play on, with a scoreboard watching each chip."""

import os
import pickle
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import cocotb
from cocotb import simtime
from cocotb.triggers import First, ReadWrite, Timer

from lumatwin_model.bus.wires import SCL, SDA, Change, Notice, Step
from lumatwin_model.mismatch import Mismatch
from lumatwin_model.part import Chip
from lumatwin_model.time import PS, Time

from .layout import CHIPS_VARIABLE, watched_ports, wire
from .scoreboard import Scoreboard
from .unknowns import Unknowns

_DIVERGED = "diverged"


def load_chips() -> list[Chip]:
    chips: list[Chip] = pickle.loads(Path(os.environ[CHIPS_VARIABLE]).read_bytes())
    return chips


class Environment:
    """Scores what the pins did, whoever drove them, at the end of each `play`."""

    def __init__(
        self,
        dut: Any,
        chips: Sequence[Chip],
        on_changes: Callable[[list[Change]], None],
        scoreboard: Callable[..., Scoreboard] = Scoreboard,
    ) -> None:
        self._dut = dut
        # A picosecond, unless a user's Verilog asks for less.
        self._step: Time = 10 ** (15 + simtime.time_precision)
        self._on_changes = on_changes
        self._latency = max(chip.part.latency for chip in chips)
        self.scoreboards = {chip.name: scoreboard(chip) for chip in chips}

        # Where each net is in the `watched` vector, and in the register that drives it.
        self._fields = {SCL: (0, 1), SDA: (1, 1), _DIVERGED: (2, 1)}
        self._drivers = {SCL: (dut.scl_o, 0, 1), SDA: (dut.sda_o, 0, 1)}
        self._driven: dict[Any, int] = {dut.scl_o: 1, dut.sda_o: 1}
        self._vector, offset = 0b011, 3
        for index, chip, port in watched_ports(chips):
            handle = dut[wire(index, port)] if port in chip.pinout.inputs else None
            for signal, lsb, mask in port.signals():
                self._fields[chip.net(signal)] = offset + lsb, mask
                self._vector |= chip.initial_values[signal] << offset + lsb
                if handle is not None:
                    self._drivers[chip.net(signal)] = handle, lsb, mask
                    self._driven[handle] = port.default
            offset += port.width

        #: When a net was last driven, if the design has not been let answer yet.
        self._unanswered: Time | None = None
        for chip in chips:
            for signal, value in chip.straps.items():
                self._drive(chip.net(signal), value)
        self.unknowns: Unknowns | None = None
        self._exclusive: dict[str, int] = {}
        self._snapshots: dict[Time, str] = {}
        cocotb.start_soon(self._watch())

    @property
    def now(self) -> Time:
        return simtime.get_sim_time("step") * self._step

    @property
    def compared(self) -> tuple[int, int]:
        """How many output edges and how many bus bits have been scored."""
        scoreboards = self.scoreboards.values()
        return sum(s.edges_compared for s in scoreboards), sum(s.bits_compared for s in scoreboards)

    def forbid_overlap(self, *nets: str) -> None:
        """Fail if two of these are ever high together, even between two deltas of one instant."""
        self._exclusive[", ".join(nets)] = sum(1 << self._fields[net][0] for net in nets)

    def take_warnings(self) -> list[Notice]:
        return [
            notice
            for scoreboard in self.scoreboards.values()
            for notice in scoreboard.take_warnings()
        ]

    async def play(self, steps: Sequence[Step]) -> list[int]:
        samples = []
        for delay, net, value in steps:
            if delay and self.unknowns:
                await self.unknowns.wait(delay // PS)
            elif delay:
                await Timer(delay // self._step, "step")
            if net is None:
                continue
            if value is None:
                await self._settle()
                samples.append(self._sample(net))
            else:
                self._drive(net, value)
        self._score()
        return samples

    async def run_to_change(self, nets: Sequence[str], within: Time) -> Time:
        """Run until one of the nets changes, with no scoring, and return how long that took."""
        await self._settle()
        start, before = self.now, [*map(self._sample, nets)]
        while (left := start + within - self.now) and [*map(self._sample, nets)] == before:
            await First(Timer(left // self._step, "step"), self._dut.watched.value_change)
        return self.now - start

    async def _settle(self) -> None:
        """Let what was driven in this instant reach the outputs that follow it with no clock."""
        if self._unanswered == self.now:
            await ReadWrite()  # For Icarus, cocotb applies the writes only now.
            # Verilator has another such phase in this instant only if something has been written.
            self._dut.scl_o.value = self._driven[self._dut.scl_o]
            await ReadWrite()
        self._unanswered = None

    async def finish(self) -> None:
        """Run on for as long as it takes to judge everything up to now."""
        await self.play([Step(3 * self._latency)])

    def _drive(self, net: str, value: int) -> None:
        handle, lsb, mask = self._drivers[net]
        self._unanswered = self.now
        handle.value = self._driven[handle] = self._driven[handle] & ~(mask << lsb) | value << lsb

    def _sample(self, net: str) -> int:
        lsb, mask = self._fields[net]
        return self._resolve(self.now, str(self._dut.watched.value)) >> lsb & mask

    async def _watch(self) -> None:
        watched = self._dut.watched
        change = watched.value_change
        while True:
            now, bits = self.now, str(watched.value)
            self._snapshots[now] = bits  # An instant's last value is the one that is scored.
            for nets, mask in self._exclusive.items():
                if now and (self._resolve(now, bits) & mask).bit_count() > 1:
                    raise Mismatch(now, nets, "at most one of them high", "more")
            await change

    def _resolve(self, time: Time, bits: str) -> int:
        try:
            return int(bits, 2)
        except ValueError:
            net, lsb = next(
                (net, lsb + bit)
                for net, (lsb, mask) in reversed(self._fields.items())  # Causes first.
                for bit in range(mask.bit_length())
                if bits[~(lsb + bit)] not in "01"
            )
            raise Mismatch(time, net, "0 or 1", bits[~lsb]) from None

    def _score(self) -> None:
        now = self.now
        finished, self._snapshots = self._snapshots, {}
        if now in finished:
            self._snapshots[now] = finished.pop(now)

        changes: list[Change] = []
        try:
            for time, bits in finished.items():
                instant = self._changes(time, self._resolve(time, bits))
                changes += instant
                self._observe(time, instant)
            for scoreboard in self.scoreboards.values():
                scoreboard.check(now)
        finally:
            self._on_changes(changes)  # After a mismatch, the waves are needed most.

    def _changes(self, time: Time, vector: int) -> list[Change]:
        toggled, self._vector = vector ^ self._vector, vector
        if vector & 0b100:
            raise Mismatch(time, "the skipping core", "the outputs of the top", "others")
        return [
            Change(time, net, vector >> lsb & mask)
            for net, (lsb, mask) in self._fields.items()
            if toggled >> lsb & mask
        ]

    def _observe(self, time: Time, changes: list[Change]) -> None:
        by_chip: dict[str, dict[str, int]] = {}
        for _, net, value in changes:
            chip, _, signal = net.rpartition(".")
            by_chip.setdefault(chip, {})[signal] = value
        bus = by_chip.get("", {})
        for name, scoreboard in self.scoreboards.items():
            if bus or name in by_chip:
                scoreboard.observe(time, bus | by_chip.get(name, {}))
