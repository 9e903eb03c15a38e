"""What drives each input of the chips: the hosts, or a fault that overrides them."""

from collections.abc import Mapping, Sequence

from lumatwin_model.bus.wires import SCL, SDA, Step
from lumatwin_model.part import Chip


class Drivers:
    """A forced net ignores the hosts, and takes their latest level when it is released.

    Forces on one net may overlap, and then a low one wins.
    """

    def __init__(self, chips: Sequence[Chip]) -> None:
        self._wanted = {SCL: 1, SDA: 1}
        for chip in chips:
            self._wanted |= {chip.net(name): value for name, value in chip.initial_inputs.items()}
        self._forces: dict[str, list[int]] = {}
        self._changed: dict[str, None] = {}

    def force(self, net: str, level: int) -> None:
        self._forces.setdefault(net, []).append(level)
        self._changed[net] = None

    def release(self, net: str, level: int) -> None:
        self._forces[net].remove(level)
        if not self._forces[net]:
            del self._forces[net]
        self._changed[net] = None

    @property
    def has_changes(self) -> bool:
        return bool(self._changed)

    def take_changes(self) -> list[Step]:
        """The steps that carry out each `force` and `release` since the last call."""
        nets, self._changed = self._changed, {}
        return [Step(0, net, min(self._forces.get(net, [self._wanted[net]]))) for net in nets]

    def note(self, levels: Mapping[str, int]) -> None:
        """Note where the hosts have left these nets, while none was forced."""
        self._wanted |= levels

    def apply(self, steps: list[Step]) -> list[Step]:
        """Note the hosts' steps, and return those that reach the chips."""
        for _, net, value in steps:
            if net is not None and value is not None:
                self._wanted[net] = value
        if not self._forces:
            return steps
        return [
            Step(step.delay) if step.net in self._forces and step.value is not None else step
            for step in steps
        ]
