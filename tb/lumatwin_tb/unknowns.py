"""Puts x and z on a chip's inputs now and then, in the random tests on Icarus.

The scoreboard is told nothing of it, so the tests pass only if it leaves no trace at all.
"""

from collections.abc import Iterator, Mapping
from random import Random
from typing import Any

from cocotb.triggers import Timer
from cocotb.types import LogicArray

from lumatwin_model.part import Chip

from .wiring import concatenate

_SHARE_OF_WAITS = 0.2
#: In picoseconds. Stimuli keep to even times, away from the clock's edges.
_GRID = 1000


def blurred(name: str, chip: Chip, inputs: Mapping[str, str]) -> tuple[list[str], dict[str, str]]:
    """The harness's Verilog for it, and what the ports of the instance `name` are then given."""
    width = sum(port.width for port in chip.pinout.inputs)
    levels, unknown, given = (f"{name}_{each}" for each in ("levels", "blur", "blurred"))
    bits = [f"{unknown}[{n}] === 1'b0 ? {levels}[{n}] : {unknown}[{n}]" for n in range(width)]
    lines = [
        f"  wire [{width - 1}:0] {levels} = {concatenate(list(inputs.values()))};",
        "`ifdef __ICARUS__",
        f"  reg [{width - 1}:0] {unknown} = 0;",
        "  // The chip must not miss a change that it makes itself.",
        f"  always @({levels}) {unknown} = 0;",
        f"  wire [{width - 1}:0] {given} = {concatenate(bits)};",
        "`else",
        f"  wire [{width - 1}:0] {given} = {levels};",
        "`endif",
    ]
    ports, lowest = {}, 0
    for port in chip.pinout.inputs:
        ports[port.name] = f"{given}[{lowest} +: {port.width}]"
        lowest += port.width
    return lines, ports


class Unknowns:
    def __init__(self, dut: Any, chip: Chip, random: Random) -> None:
        self._dut, self._random = dut, random
        pulled_up, ports = chip.part.core.pulled_up, chip.pinout.inputs
        self._pulled_up = [port.name in pulled_up for port in ports for _ in range(port.width)]

    async def wait(self, picoseconds: int) -> None:
        """Let the time pass, perhaps with unknown levels for a part of it."""
        moments = range(_GRID, picoseconds, _GRID)
        if len(moments) > 1 and self._random.random() < _SHARE_OF_WAITS:
            start, end = sorted(self._random.sample(moments, 2))
            await Timer(start, "ps")
            self._dut.chip0_blur.value = LogicArray([*self._choose()][::-1])
            await Timer(end - start, "ps")
            self._dut.chip0_blur.value = 0
            picoseconds -= end
        await Timer(picoseconds, "ps")

    def _choose(self) -> Iterator[str]:
        levels = str(self._dut.chip0_levels.value)[::-1]
        for level, pulled_up in zip(levels, self._pulled_up, strict=True):
            # To float a line that is pulled up is to make it high.
            yield self._random.choice("0X" if pulled_up and level == "0" else "0XZ")
