"""A kind of chip, and one of that kind on a board or a bench."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from lumatwin_model.pinouts import I2cPins, Pinout
from lumatwin_model.reference.base import ReferenceModel
from lumatwin_model.registers import RegisterMap
from lumatwin_model.time import Time

if TYPE_CHECKING:
    from lumatwin_hdl.chips.base import Core

DEFAULT_CLOCK = 12_000_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Part:
    name: str
    summary: str
    pinout: Pinout
    registers: RegisterMap = field(default_factory=RegisterMap)
    reference: type[ReferenceModel]
    #: The next two are named and not imported, so that the models run without Amaranth or cocotb.
    gateware: str
    bench: str
    #: How long after the reference model the gateware's outputs may change, at any legal clock.
    latency: Time
    #: The supply voltage from which `supply_ok` is high.
    power_on_voltage: float

    @property
    def module(self) -> str:
        """The name of the exported Verilog module."""
        return self.name.lower().replace("-", "_")

    @property
    def core(self) -> "type[Core]":
        core: type[Core] = resolve_name(self.gateware)
        return core


@dataclass(frozen=True)
class Chip:
    name: str
    part: Part
    clock: int = DEFAULT_CLOCK
    #: Inputs that do not start at the pinout's defaults.
    straps: Mapping[str, int] = field(default_factory=dict)

    @property
    def i2c(self) -> I2cPins | None:
        """The pins by which this chip is on the I2C bus."""
        return self.part.pinout.i2c

    @property
    def initial_inputs(self) -> dict[str, int]:
        return {**self.part.pinout.defaults, **self.straps}

    def net(self, signal: str) -> str:
        return f"{self.name}.{signal}"

    def new_model(self) -> ReferenceModel:
        """A reference model with every input as it is at time 0."""
        model = self.part.reference()
        for signal, value in self.initial_inputs.items():
            if signal not in self.bus_signals:
                model.drive(signal, value)
        return model

    @property
    def bus_signals(self) -> set[str]:
        """The signals that belong to the bus target and not to the reference model."""
        pins = self.part.pinout.i2c
        if pins is None:
            return set()
        return {signal for signal in (pins.scl.input, pins.sda.input, pins.sda.sink) if signal}

    @property
    def model_outputs(self) -> list[str]:
        return [name for name in self.part.pinout.output_signals if name not in self.bus_signals]
