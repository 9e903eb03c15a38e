"""The LM2791, from its datasheet and the assumptions in docs/chips/lm2791.md."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from ..time import US, Time, format_time
from .base import ReferenceModel
from .checks import check_forward, check_input
from .thermal import ThermalShutdown
from .waves import Steady, Wave

START_UP: Time = 10 * US

INPUTS = "supply_ok", "sd", "too_hot", "cooled"


@dataclass
class LM2791(ReferenceModel):
    """What the two parts have in common, which is all but the polarity of SD."""

    SD_TO_RUN: ClassVar[int]

    inputs: dict[str, int] = field(default_factory=lambda: dict.fromkeys(INPUTS, 0))
    thermal: ThermalShutdown = field(default_factory=ThermalShutdown)
    start_up_left: Time = START_UP

    @property
    def running(self) -> bool:
        allowed = self.inputs["supply_ok"] == 1 and self.inputs["sd"] == self.SD_TO_RUN
        return allowed and not self.thermal.active

    @property
    def soft_start(self) -> bool:
        return self.running and self.start_up_left > 0

    def advance(self, time: Time) -> None:
        check_forward(self.now, time)
        if self.running:
            self.start_up_left = max(0, self.start_up_left - (time - self.now))
        self.now = time

    def next_event(self) -> Time | None:
        return self.now + self.start_up_left if self.soft_start else None

    def outputs(self) -> Mapping[str, Wave]:
        return {
            "soft_start": Steady(int(self.soft_start)),
            "sources_on": Steady(int(self.running and not self.soft_start)),
        }

    def drive(self, signal: str, value: int) -> None:
        check_input("LM2791", self.inputs, signal, value)
        self.inputs[signal] = value
        self.thermal.update(
            too_hot=self.inputs["too_hot"],
            cooled=self.inputs["cooled"],
            in_reset=not self.inputs["supply_ok"],
        )
        if not self.running:
            self.start_up_left = START_UP

    def describe(self) -> str:
        if not self.inputs["supply_ok"]:
            return "in reset"
        if self.thermal.active:
            return "in thermal shutdown"
        if ready := self.next_event():
            return f"in soft start until {format_time(ready)}"
        return "running" if self.running else "shut down by SD"


class LM2791L(LM2791):
    SD_TO_RUN = 1


class LM2791H(LM2791):
    SD_TO_RUN = 0
