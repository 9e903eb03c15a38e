"""A board file's `[mcu]`: a microcontroller, its firmware, and what its GPIOs are wired to."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from lumatwin_model.bus.wires import SCL, SDA
from lumatwin_model.part import Chip

from ..errors import InputError, unknown
from ..mcus import McuPart, find_mcu
from .quantity import parse_quantity
from .table import Table

MCU = "mcu"
_SLOWEST_CLOCK = 1000


class Terminal(NamedTuple):
    """A line of the bus, or a chip's digital pin."""

    name: str
    is_input: bool
    is_output: bool
    #: An output that floats unless its chip is selected, and so can share a net.
    is_tristate: bool = False
    #: For a plain input, which only one output may drive, its net on the board.
    signal: str | None = None


@dataclass(frozen=True)
class Mcu:
    part: McuPart
    firmware: Path | None
    boot_rom: Path | None
    clock: int | None
    wires: Mapping[str, Sequence[Terminal]]


def read_mcu(board: Table, chips: Sequence[Chip], firmware: Path | None) -> Mcu:
    table = board.table(MCU)
    with board.at(MCU):
        if any(chip.name == MCU for chip in chips):
            raise InputError(f"a chip has the name {MCU} too; give it another")
    with table.value("part") as value:
        part = find_mcu(value)
    own_keys = ["clock"] * bool(part.clocks) + ["bootrom"] * bool(part.boot_rom)
    table.allow(["part", "firmware", "pins", *own_keys])
    with table.value("clock") as value:
        clock = _clock(value, part)
    named = _file(table, "firmware")
    wires = _wires(table.table("pins"), part, chips)
    return Mcu(part, firmware or named, _file(table, "bootrom"), clock, wires)


def _file(table: Table, key: str) -> Path | None:
    with table.value(key) as value:
        if value is None:
            return None
        if not isinstance(value, str) or not value or "\0" in value:
            raise InputError(f"{value!r} is not the name of a file")
        return table.path.parent / value


def _clock(value: object, part: McuPart) -> int | None:
    if not part.clocks:
        return None
    usual, fastest = part.clocks
    clock = usual if value is None else round(parse_quantity(value, "Hz"))
    if not _SLOWEST_CLOCK <= clock <= fastest:
        raise InputError(
            f"the {part.name} runs at 1 kHz to {fastest / 1e6:g} MHz, not at {value!r}; "
            f'write it like "{usual / 1e6:g} MHz"'
        )
    return clock


def _wires(table: Table, part: McuPart, chips: Sequence[Chip]) -> dict[str, list[Terminal]]:
    terminals = dict(_terminals(chips))
    wires: dict[str, list[Terminal]] = {}
    for key in table.values:
        with table.value(key) as value:
            if (gpio := part.gpio(key)) in wires:
                raise InputError(f"this is {gpio}, which is wired already; give it a list of pins")
            pins = value if isinstance(value, list) else [value]
            net = list(dict.fromkeys(_find(pin, terminals) for pin in pins))
            _check(gpio, net, wires)
            wires[gpio] = net

    taken = {terminal for net in wires.values() for terminal in net}
    for role, pins in _usual_nets(chips).items():
        if net := [terminals[pin] for pin in pins if terminals[pin] not in taken]:
            wires.setdefault(part.usual[role], net)
    return wires


def _terminals(chips: Sequence[Chip]) -> Iterator[tuple[str, Terminal]]:
    lines = {line: Terminal(line, is_input=True, is_output=True) for line in (SCL, SDA)}
    yield from lines.items()
    for chip in chips:
        i2c, on_bus = chip.pinout.i2c, chip.pinout.is_on_i2c(chip.initial_inputs)
        for name, pin in chip.pinout.all_pins.items():
            net, signal = chip.net(name), chip.net(str(pin.input))
            if not i2c or pin not in (i2c.scl, i2c.sda):
                directions = bool(pin.input), bool(pin.outputs), bool(pin.enable)
                yield net, Terminal(net, *directions, None if pin.outputs else signal)
            elif on_bus:
                yield net, lines[SCL if pin == i2c.scl else SDA]
            else:
                yield net, Terminal(net, is_input=True, is_output=False, signal=signal)


def _find(pin: object, terminals: Mapping[str, Terminal]) -> Terminal:
    if not isinstance(pin, str):
        raise InputError(f'{pin!r} is not a pin; write it like "SDA" or "keypad.SD"')
    chip, dot, name = pin.rpartition(".")
    if terminal := terminals.get(chip + dot + name.upper()):
        return terminal
    raise unknown("digital pin", pin, terminals)


def _check(gpio: str, net: Sequence[Terminal], wires: Mapping[str, Sequence[Terminal]]) -> None:
    outputs = [terminal for terminal in net if terminal.is_output]
    if len(outputs) > 1 and not all(output.is_tristate for output in outputs):
        raise InputError(f"{outputs[0].name} and {outputs[1].name} would be two outputs on one net")
    if inputs := [terminal for terminal in net if outputs and not terminal.is_output]:
        raise InputError(
            f"{outputs[0].name} would drive {inputs[0].name}; only a GPIO can drive a pin"
        )
    for other, its_net in wires.items():
        for terminal in net:
            if terminal in its_net and not terminal.is_output:
                raise InputError(
                    f"{other} drives {terminal.name} already, "
                    f"so with {gpio} there would be two outputs on one net"
                )


def _usual_nets(chips: Sequence[Chip]) -> dict[str, list[str]]:
    """The pins of the board's buses, by their roles."""
    nets: dict[str, list[str]] = {"SCK": [], "MOSI": [], "MISO": [], "CS": []}
    for chip in chips:
        if chip.pinout.is_on_i2c(chip.initial_inputs):
            nets |= {SCL: [SCL], SDA: [SDA]}
        elif spi := chip.pinout.microwire:
            signals = {spi.scl: "SCK", spi.di: "MOSI", spi.do: "MISO", spi.cs: "CS"}
            for name, pin in chip.pinout.all_pins.items():
                if role := signals.get(pin.input or pin.source or ""):
                    nets[role].append(chip.net(name))
    if len(nets["CS"]) > 1:  # Each chip needs its own.
        del nets["CS"]
    return nets
