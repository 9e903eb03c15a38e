"""The latch that keeps a chip off from when it overheats until it has cooled."""

from dataclasses import dataclass


@dataclass
class ThermalShutdown:
    active: bool = False

    def update(self, *, too_hot: int, cooled: int, in_reset: bool) -> None:
        """Follow the two comparators and the reset. Call this after every change of an input."""
        if too_hot:
            self.active = True
        elif cooled or in_reset:
            self.active = False
