"""The one table of chips. Nothing else in this package knows one part from another."""

from lumatwin_model.pinouts import lp3944 as lp3944_pinout
from lumatwin_model.reference.lp3944 import LP3944
from lumatwin_model.registers import lp3944 as lp3944_registers
from lumatwin_model.time import US
from lumatwin_tb.part import Part

from .errors import InputError, unknown
from .quantity import parse_quantity

PARTS = (
    Part(
        name="LP3944",
        summary="8 LED outputs with two dimmers, I2C",
        pinout=lp3944_pinout.PINOUT,
        registers=lp3944_registers.REGISTERS,
        reference=LP3944,
        gateware="lumatwin_hdl.chips.lp3944:LP3944Core",
        bench="lumatwin_tb.benches.lp3944",
        latency=1 * US,
        power_on_voltage=1.8,
    ),
)

#: Above this no FPGA follows, and the harness's picosecond grid gets too coarse.
FASTEST_CLOCK = 1e9


def find_part(name: str) -> Part:
    parts = {part.name: part for part in PARTS}
    if part := parts.get(name.strip().upper().replace("_", "-")):
        return part
    raise unknown("part", name, parts)


def parse_clock(value: object, part: Part) -> int:
    """A clock frequency in whole hertz at which the part's gateware meets its timing."""
    clock = round(parse_quantity(value, "Hz"))
    if clock > FASTEST_CLOCK:
        raise InputError(f"{value!r} is too fast a clock; the maximum is 1 GHz")
    if clock < (minimum := part.core.minimum_clock):
        raise InputError(
            f"{clock / 1e6:.10g} MHz is too slow for the {part.name}'s timing; "
            f"the minimum is {minimum / 1e6:.10g} MHz"
        )
    return clock
