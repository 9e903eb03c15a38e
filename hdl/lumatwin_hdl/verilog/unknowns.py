"""Keeps x and z on the inputs out of the logic, in four-state simulation alone."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple


class Input(NamedTuple):
    port: str
    #: The wire that the logic reads in its place.
    known: str
    width: int
    resting: int
    pulled_up: bool


def guards(top: str, inputs: Sequence[Input]) -> list[str]:
    macro, two_state_tools = f"{top.upper()}_FOUR_STATE", ("SYNTHESIS", "YOSYS", "VERILATOR")
    return [
        "// In simulation, an input at x or z keeps its last known level, at first its idle one.",
        "// An open-drain pin at z is high.",
        *(f"`ifndef {tool}" for tool in two_state_tools),
        "// synthesis translate_off",  # For the tools that define no macro.
        f"`define {macro}",
        "// synthesis translate_on",
        *["`endif"] * len(two_state_tools),
        f"`ifdef {macro}",
        *(line for each in inputs for line in _hold(each)),
        f"`undef {macro}",
        "`else",
        *(f"assign {each.known} = {each.port};" for each in inputs),
        "`endif",
    ]


def _hold(each: Input) -> Iterator[str]:
    for bit in range(each.width):
        pin, known = (name + f"[{bit}]" * (each.width > 1) for name in (each.port, each.known))
        high = f"{pin} === 1'b1" + f" || {pin} === 1'bz" * each.pulled_up
        was_high = f"{known} !== 1'b0" if each.resting >> bit & 1 else f"{known} === 1'b1"
        yield f"assign {known} = {high} || ({pin} !== 1'b0 && {was_high});"
