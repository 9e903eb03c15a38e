"""The one table of chips. Nothing else in this package knows one part from another."""

from dataclasses import replace

from lumatwin_model.analog.lm2791 import LM2791Companion
from lumatwin_model.analog.lm27965 import LM27965Companion
from lumatwin_model.analog.lp3936 import LP3936Companion
from lumatwin_model.analog.lp3944 import LP3944Companion
from lumatwin_model.analog.tps65191 import TPS65191Companion
from lumatwin_model.part import Part
from lumatwin_model.pinouts import lm2791, lm27965, lp3936, lp3944, tps65191
from lumatwin_model.reference.lm2791 import LM2791H, LM2791L
from lumatwin_model.reference.lm27965 import LM27965, LM27965M
from lumatwin_model.reference.lp3936 import LP3936
from lumatwin_model.reference.lp3944 import LP3944
from lumatwin_model.reference.tps65191 import TPS65191
from lumatwin_model.registers.lm27965 import REGISTERS as LM27965_REGISTERS
from lumatwin_model.registers.lp3936 import REGISTERS as LP3936_REGISTERS
from lumatwin_model.registers.lp3944 import REGISTERS as LP3944_REGISTERS
from lumatwin_model.time import NS

from .errors import unknown

PARTS = (
    Part(
        name="LP3944",
        summary="8 LED outputs with two dimmers",
        pinout=lp3944.PINOUT,
        registers=LP3944_REGISTERS,
        reference=LP3944,
        companion=LP3944Companion,
        gateware="lumatwin_hdl.chips.lp3944:LP3944Core",
    ),
    _lm27965 := Part(
        name="LM27965",
        summary="charge pump with 9 LED sinks in three banks",
        pinout=lm27965.pinout(address=0x36),
        registers=LM27965_REGISTERS,
        reference=LM27965,
        companion=LM27965Companion,
        gateware="lumatwin_hdl.chips.lm27965:LM27965Core",
    ),
    replace(
        _lm27965,
        name="LM27965-M",
        pinout=lm27965.pinout(address=0x38),
        reference=LM27965M,
        gateware="lumatwin_hdl.chips.lm27965:LM27965MCore",
    ),
    Part(
        name="LP3936",
        summary="boost, 6 white and one RGB LED, light sensor; also MicroWire",
        pinout=lp3936.PINOUT,
        registers=LP3936_REGISTERS,
        reference=LP3936,
        companion=LP3936Companion,
        gateware="lumatwin_hdl.chips.lp3936:LP3936Core",
    ),
    _lm2791 := Part(
        name="LM2791-L",
        aliases=("LM2791",),
        summary="doubler with 2 LED sources, runs with SD high",
        pinout=lm2791.pinout(runs_at=1),
        reference=LM2791L,
        companion=LM2791Companion,
        gateware="lumatwin_hdl.chips.lm2791:LM2791LCore",
    ),
    replace(
        _lm2791,
        name="LM2791-H",
        aliases=(),
        summary="doubler with 2 LED sources, runs with SD low",
        pinout=lm2791.pinout(runs_at=0),
        reference=LM2791H,
        gateware="lumatwin_hdl.chips.lm2791:LM2791HCore",
    ),
    Part(
        name="TPS65191",
        summary="triple scan driver for a TFT panel",
        pinout=tps65191.PINOUT,
        reference=TPS65191,
        companion=TPS65191Companion,
        gateware="lumatwin_hdl.chips.tps65191:TPS65191Core",
        latency=210 * NS,
    ),
)

#: The first part of each datasheet. The others are its variants.
CHIPS = tuple({part.family: part for part in reversed(PARTS)}.values())[::-1]


def find_part(name: str) -> Part:
    for part in PARTS:
        if name.strip().upper().replace("_", "-") in (part.name, *part.aliases):
            return part
    raise unknown("part", name, (part.name for part in PARTS))
