"""The TPS65191, from its datasheet and the assumptions in docs/chips/tps65191.md."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from operator import itemgetter

from ..time import Time
from .base import ReferenceModel
from .checks import check_forward, check_input
from .waves import Recurring, Steady, Wave

CHANNELS = range(3)
_CLOCKS = [f"cpv[{n}]" for n in CHANNELS]
INPUTS = "supply_ok", "en", "dly_done", "dish_low", "stv", *_CLOCKS
_LEVELS, _CLOCK_LEVELS = itemgetter(*INPUTS), itemgetter(*_CLOCKS)


class Output(Enum):
    VON = auto()
    VOFF = auto()
    FLOATING = auto()


#: By the inputs and the toggles, which leave nothing else open.
_OUTPUTS: dict[tuple[tuple[int, ...], tuple[int, ...]], Recurring] = {}


def _unpowered_inputs() -> dict[str, int]:
    return dict.fromkeys(INPUTS, 0)


@dataclass
class TPS65191(ReferenceModel):
    """All calls of `drive` at one `now` are one instant, so their order does not matter.

    The toggles are worked out from the inputs and from how things stood before that instant.
    """

    inputs: dict[str, int] = field(default_factory=_unpowered_inputs)
    inputs_before: dict[str, int] = field(default_factory=_unpowered_inputs)
    toggles_before: tuple[int, ...] = (0, 0, 0)

    @property
    def dly_charge(self) -> int:
        return self.inputs["supply_ok"] & self.inputs["en"]

    @property
    def enabled(self) -> bool:
        inputs = self.inputs
        return bool(inputs["supply_ok"] and inputs["en"] and inputs["dly_done"])

    def advance(self, time: Time) -> None:
        check_forward(self.now, time)
        if time > self.now:
            self.toggles_before = self._toggles()
            self.inputs_before = self.inputs.copy()
            self.now = time

    def next_event(self) -> None:
        """Nothing moves unless an input does."""

    def outputs(self) -> Mapping[str, Wave]:
        key = _LEVELS(self.inputs), self._toggles()
        return _OUTPUTS.get(key) or _OUTPUTS.setdefault(key, Recurring(self._outputs()))

    def _outputs(self) -> Mapping[str, Wave]:
        levels = {"dly_charge": self.dly_charge, "discharge": self.inputs["dish_low"]}
        pins = {("stvp", ""): self._stvp()}
        for channel in CHANNELS:
            bit = f"[{channel}]"
            pins["ckv", bit], pins["ckvb", bit] = self._clocks(channel)
            levels[f"share{bit}"] = self._shares(channel)
        for (pin, bit), output in pins.items():
            levels[f"{pin}_high{bit}"] = output is Output.VON
            levels[f"{pin}_low{bit}"] = output is Output.VOFF
        return {signal: Steady(int(level)) for signal, level in levels.items()}

    def drive(self, signal: str, value: int) -> None:
        check_input("TPS65191", self.inputs, signal, value)
        self.inputs[signal] = value

    def describe(self) -> str:
        if not self.inputs["supply_ok"]:
            return "in lockout"
        if not self.enabled:
            return "waiting for DLY" if self.dly_charge else "disabled by EN"
        channels = (
            f"CPV{n + 1}={self.inputs[f'cpv[{n}]']} (toggle {toggle})"
            for n, toggle in enumerate(self._toggles())
        )
        return f"enabled, STV={self.inputs['stv']} {' '.join(channels)}"

    def _toggles(self) -> tuple[int, ...]:
        if not self.enabled:
            return 0, 0, 0
        cpv: tuple[int, ...] = _CLOCK_LEVELS(self.inputs)
        # STV changes last: as it falls it has just seen the new CPVx, and as it rises it sees it.
        if self.inputs_before["stv"] or self.inputs["stv"]:
            return cpv
        was, toggles = _CLOCK_LEVELS(self.inputs_before), self.toggles_before
        return (  # A rise inverts each. This runs at every edge, and a loop takes thrice as long.
            toggles[0] ^ (cpv[0] > was[0]),
            toggles[1] ^ (cpv[1] > was[1]),
            toggles[2] ^ (cpv[2] > was[2]),
        )

    def _at_rest(self) -> Output:
        return Output.VOFF if self.inputs["supply_ok"] else Output.FLOATING

    def _stvp(self) -> Output:
        """Table 1."""
        if not (self.enabled and self.inputs["stv"]):
            return self._at_rest()
        return Output.FLOATING if self.inputs["cpv[0]"] else Output.VON

    def _shares(self, channel: int) -> bool:
        return self.enabled and not (self.inputs["stv"] or self.inputs[f"cpv[{channel}]"])

    def _clocks(self, channel: int) -> tuple[Output, Output]:
        """CKVx and CKVBx, Table 2."""
        if not self.enabled:
            return self._at_rest(), self._at_rest()
        if self._shares(channel):
            return Output.FLOATING, Output.FLOATING
        return (Output.VON, Output.VOFF) if self._toggles()[channel] else (Output.VOFF, Output.VON)
