"""A chip as its package shows it."""

import re
from dataclasses import dataclass, replace
from typing import Self

from lumatwin_model.part import Chip
from lumatwin_model.pinouts import Pin, Pinout, Port
from lumatwin_model.reference.base import ReferenceModel
from lumatwin_model.time import NS

from .suite import suite_of

#: The harness's outputs for pins that are at x, and for open-drain pins that are driven high. Each
#: has one bit for every pin.
UNKNOWN, DRIVEN_HIGH = "unknown", "driven_high"


class _Package(Pinout):
    def label(self, signal: str) -> str:
        for name, pin in self.all_pins.items():
            if signal in pin.outputs:
                if pin.enable:
                    return name
                return f"{name} (1 is {'pulled low' if signal == pin.sink else 'driven high'})"
        return signal


@dataclass(frozen=True, kw_only=True)
class Clone(Chip):
    """Its pinout has no signal that lacks a pin, and gives each pin signals of its own."""

    #: The same chip with all its signals, which the reference model needs.
    whole: Chip
    #: For each output, the one of the reference model that it must follow.
    follows: dict[str, str]
    #: Hold it to what the datasheet states, and to none of our assumptions.
    datasheet_only: bool

    @classmethod
    def of(cls, chip: Chip, *, datasheet_only: bool = False) -> Self:
        pinout = chip.pinout
        follows: dict[str, str] = {}

        def own(pin: Pin, signal: str | None) -> str | None:
            if signal is None:
                return None
            name = f"{signal}_{pin.name}" if signal in follows else signal
            follows[name] = signal
            return name

        pins = [replace(p, sink=own(p, p.sink), source=own(p, p.source)) for p in pinout.pins]
        shown = {
            port_of(signal)
            for pin in pinout.all_pins.values()
            for signal in (pin.input, *pin.outputs)
            if signal
        }
        package = _Package(
            inputs=tuple(port for port in pinout.inputs if port.name in shown),
            outputs=(
                *(port for port in pinout.outputs if port.name in shown),
                *(Port(name) for name, signal in follows.items() if name != signal),
                *(Port(name, len(pinout.all_pins), code=True) for name in (UNKNOWN, DRIVEN_HIGH)),
            ),
            pins=tuple(pins),
            i2c=pinout.i2c,
            microwire=pinout.microwire,
            delay_limits=pinout.delay_limits,
        )
        patience = suite_of(chip.part).patience_ns * NS
        part = replace(
            chip.part, pinout=package, latency=patience if datasheet_only else chip.part.latency
        )
        return cls(
            chip.name,
            part,
            chip.clock,
            whole=chip,
            follows={name: s for name, s in follows.items() if s not in pinout.bus_signals},
            datasheet_only=datasheet_only,
        )

    @property
    def model_outputs(self) -> dict[str, int]:
        return {name: self.whole.model_outputs[signal] for name, signal in self.follows.items()}

    def new_model(self) -> ReferenceModel:
        return self.whole.new_model()


def port_of(signal: str) -> str:
    return re.sub(r"\[.*", "", signal)
