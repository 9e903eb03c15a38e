"""A kind of chip, and one of that kind on a board or a bench."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any

from .analog.companion import Companion
from .pinouts import Pinout, defaults
from .reference.base import ReferenceModel
from .registers import RegisterMap
from .time import US, Time

DEFAULT_CLOCK = 12_000_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Part:
    name: str
    aliases: tuple[str, ...] = ()
    summary: str
    pinout: Pinout
    registers: RegisterMap = field(default_factory=RegisterMap)
    reference: type[ReferenceModel]
    companion: type[Companion[Any]]
    #: Named and not imported, so that the models run without Amaranth.
    gateware: str
    #: How long after the reference model the gateware's outputs may change, at any legal clock.
    latency: Time = 1 * US

    @property
    def module(self) -> str:
        """The name of the exported Verilog module."""
        return self.name.lower().replace("-", "_")

    @property
    def family(self) -> str:
        """What the variants on one datasheet have in common: `lm2791`."""
        return self.module.partition("_")[0]

    @property
    def bench(self) -> str:
        """The module that has its cocotb tests."""
        return f"lumatwin_tb.benches.{self.family}"

    @property
    def core(self) -> Any:
        """The gateware's subclass of `Core`."""
        return resolve_name(self.gateware)


@dataclass(frozen=True)
class Chip:
    name: str
    part: Part
    clock: int = DEFAULT_CLOCK
    #: Inputs that do not start at the pinout's defaults.
    straps: Mapping[str, int] = field(default_factory=dict)

    @property
    def pinout(self) -> Pinout:
        return self.part.pinout

    @property
    def initial_inputs(self) -> dict[str, int]:
        return {**defaults(self.pinout.inputs), **self.straps}

    @property
    def initial_values(self) -> dict[str, int]:
        return self.initial_inputs | defaults(self.pinout.outputs)

    @property
    def model_outputs(self) -> dict[str, int]:
        """The outputs that the reference model predicts, with their values at power-up."""
        outputs = defaults(self.pinout.outputs).items()
        return {name: value for name, value in outputs if name not in self.pinout.bus_signals}

    def net(self, signal: str) -> str:
        return f"{self.name}.{signal}"

    def new_model(self) -> ReferenceModel:
        """A reference model with every input as it is at time 0."""
        model = self.part.reference()
        for signal, value in self.initial_inputs.items():
            if signal not in self.pinout.bus_signals:
                model.drive(signal, value)
        return model
