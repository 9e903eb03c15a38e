"""The chips of one top module, and which of their pins are its ports."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from itertools import count
from typing import Any, NamedTuple

from lumatwin_model.analog.supply import Ambient, Supply
from lumatwin_model.part import Chip, Part
from lumatwin_model.pinouts import DelayLimit, Pin

from .names import RESERVED, identifier
from .pads import direction

SCL, SDA = "SCL", "SDA"


class Use(Enum):
    """What becomes of a pin that is not simply a port."""

    LOW = auto()
    HIGH = auto()
    OPEN = auto()
    #: A port that is high, or low, while the pin's LED is lit, and otherwise the opposite.
    LIT_HIGH = auto()
    LIT_LOW = auto()


class TopPort(NamedTuple):
    name: str
    #: As in a scenario: `indicator.LED0`.
    label: str
    direction: str
    is_led: bool


@dataclass(frozen=True)
class Member:
    part: Part
    #: Its name in the board file, and what its names in Verilog begin with. A lone part has none.
    name: str = ""
    prefix: str = ""
    on_bus: bool = False
    delay_us: int = 0
    uses: Mapping[str, Use] = field(default_factory=dict)
    #: What its converters read, where the board file says.
    codes: Mapping[str, int] = field(default_factory=dict)

    @property
    def pins(self) -> list[Pin]:
        return list(self.part.pinout.all_pins.values())

    def is_led(self, pin: Pin) -> bool:
        return len(pin.outputs) == 1 and pin in self.part.pinout.pins

    def port(self, pin: Pin) -> TopPort | None:
        use, i2c = self.uses.get(pin.name), self.part.pinout.i2c
        if use in (Use.LOW, Use.HIGH, Use.OPEN):
            return None
        if i2c and self.on_bus and pin in (i2c.scl, i2c.sda):
            line = SCL if pin == i2c.scl else SDA
            return TopPort(line, line, direction(pin), False)
        label = f"{self.name}.{pin.name}".removeprefix(".")
        flow = "output" if use else direction(pin)
        return TopPort(self.prefix + pin.name, label, flow, self.is_led(pin))

    @property
    def ports(self) -> dict[str, str]:
        """The name of the port that each pin leads to, if any."""
        return {pin.name: port.name for pin in self.pins if (port := self.port(pin))}

    @property
    def delay_limits(self) -> Iterator[DelayLimit]:
        """The datasheet's limits, between the pins that lead to ports."""
        ports = self.ports
        for limit in self.part.pinout.delay_limits:
            inputs = tuple(pin for pin in limit.inputs if pin in ports)
            outputs = tuple(pin for pin in limit.outputs if pin in ports)
            if inputs and outputs:
                yield replace(limit, inputs=inputs, outputs=outputs)


@dataclass(frozen=True)
class Top:
    name: str
    members: Sequence[Member]

    @classmethod
    def of_part(cls, part: Part) -> "Top":
        return cls(part.module, [Member(part)])

    @classmethod
    def of_board(
        cls,
        name: str,
        chips: Sequence[Chip],
        designs: Mapping[str, Any],
        is_a_module: Callable[[str], bool],
    ) -> "Top":
        taken = {"clk", "CHECKS", SCL, SDA, *RESERVED}
        prefixes = {}
        # A name that is an identifier already has the first claim to it.
        for chip in sorted(chips, key=lambda chip: identifier(chip.name, "chip") != chip.name):
            prefixes[chip.name] = _claim_prefix(chip, taken)

        module = identifier(name, "board")
        while module in taken or is_a_module(module):
            module = f"board_{module}"
        return cls(module, [_member(c, prefixes[c.name], designs[c.name]) for c in chips])

    @property
    def parts(self) -> list[Part]:
        return list(dict.fromkeys(member.part for member in self.members))

    @property
    def ports(self) -> list[TopPort]:
        """All but `clk`, with the bus first."""
        ports = (member.port(pin) for member in self.members for pin in member.pins)
        unique = dict.fromkeys(filter(None, ports))
        return sorted(unique, key=lambda port: port.name not in (SCL, SDA))

    def using(self, uses: Mapping[str, Use]) -> "Top":
        """This top, with other uses for the pins that lead to these ports."""
        members = []
        for member in self.members:
            changed = {pin: uses[port] for pin, port in member.ports.items() if port in uses}
            members.append(replace(member, uses={**member.uses, **changed}))
        return replace(self, members=members)


def _claim_prefix(chip: Chip, taken: set[str]) -> str:
    pinout, stem = chip.pinout, identifier(chip.name, "chip")
    codes = (port.name.upper() for port in pinout.inputs if port.code)
    endings = ["chip", *codes, *pinout.all_pins, *(port.name for port in pinout.outputs)]
    prefixes = (f"{stem}_{n}_" if n > 1 else f"{stem}_" for n in count(1))
    prefix = next(p for p in prefixes if taken.isdisjoint(p + ending for ending in endings))
    taken.update(prefix + ending for ending in endings)
    return prefix


def _member(chip: Chip, prefix: str, design: Any) -> Member:
    pinout = chip.pinout
    on_bus, straps = pinout.is_on_i2c(chip.initial_inputs), dict(chip.straps)
    uses = {}
    if on_bus and (microwire := pinout.microwire):
        straps[microwire.di] = 0
        uses = {pin.name: Use.OPEN for pin in pinout.pins if pin.source == microwire.do}
    for pin in pinout.pins:
        if pin.input in straps:
            uses[pin.name] = Use.HIGH if straps[pin.input] else Use.LOW
    delay_us = round(design.start_up_delay * 1e6) if pinout.delay else 0
    companion = chip.part.companion(
        design, supply=Supply().voltage, ambient=Ambient().temperature, inputs=chip.initial_inputs
    )
    codes = {port.name: companion.comparators()[port.name] for port in pinout.inputs if port.code}
    return Member(chip.part, chip.name, prefix, on_bus, delay_us, uses, codes)
