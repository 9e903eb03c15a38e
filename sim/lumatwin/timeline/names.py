"""What a scenario's names stand for. An unknown one gets the nearest that would do."""

from collections.abc import Callable

from lumatwin_model.analog.supply import Battery, Supply
from lumatwin_model.bus.wires import SCL, SDA
from lumatwin_model.part import Chip
from lumatwin_model.pinouts import MicrowirePins, Pin

from ..analog.circuit import Circuit
from ..analog.loop import AnalogLoop
from ..boardfile import SUPPLY
from ..boardfile.settings import names
from ..errors import InputError, unknown


class Names:
    """A chip's name must be exact; what follows the dot may be in any letter case."""

    def __init__(self, loop: AnalogLoop) -> None:
        self._loop = loop
        self._inputs: dict[str, str] = {}
        self._digital: dict[str, tuple[Chip, Pin]] = {}
        self._outputs: dict[str, tuple[Circuit, str, Pin | None]] = {}
        for circuit in loop.circuits.values():
            chip, pins = circuit.chip, circuit.chip.pinout.all_pins
            self._inputs |= {
                chip.net(n): chip.net(pin.input) for n, pin in pins.items() if pin.input
            }
            self._digital |= {chip.net(name): (chip, pin) for name, pin in pins.items()}
            for name in *circuit.point.currents, *circuit.point.voltages:
                self._outputs[chip.net(name)] = circuit, name, pins.get(name)
        self._settings = {
            f"{owner}.{name}": (owner, name)
            for owner, settings in loop.settings.items()
            for name in names(settings, numbers_only=True)
        }

    def circuit(self, name: str) -> Circuit:
        if str(name) not in self._loop.circuits:
            raise unknown("chip", name, self._loop.circuits)
        return self._loop.circuits[name]

    def microwire(self, name: str) -> tuple[Chip, MicrowirePins]:
        chip = self.circuit(name).chip
        if (pins := chip.pinout.microwire) is None:
            raise InputError(f"{name} has no SPI port; it is the part {chip.part.name}")
        return chip, pins

    def input(self, pin: str) -> str:
        """The net that drives a logic input or a line of the bus."""
        if line := bus_line(pin):
            return line
        if _spelt(pin, str.upper) in self._inputs:
            return self._inputs[_spelt(pin, str.upper)]
        if _spelt(pin, str.lower) in self._settings:
            raise InputError(f"{pin} is no logic input; give it a value with board.set()")
        if _spelt(pin, str.upper) in self._outputs.keys() | self._digital.keys():
            raise InputError(f"{pin} is an output, so it cannot be driven")
        raise unknown("pin", pin, [SCL, SDA, *self._inputs])

    def digital(self, pin: str) -> tuple[Chip, Pin]:
        """A chip's pin that has a logic level."""
        if _spelt(pin, str.upper) in self._digital:
            return self._digital[_spelt(pin, str.upper)]
        if _spelt(pin, str.upper) in self._outputs or _spelt(pin, str.lower) in self._settings:
            raise InputError(f"{pin} is analog, so it has no logic level")
        raise unknown("pin", pin, [SCL, SDA, *self._digital])

    def output(self, pin: str) -> tuple[Circuit, str, Pin | None]:
        """A pin with a current or a voltage: its circuit, its name, and any switch."""
        if _spelt(pin, str.upper) in self._outputs:
            return self._outputs[_spelt(pin, str.upper)]
        if bus_line(pin) or _spelt(pin, str.upper) in self._inputs:
            raise InputError(f"{pin} is not an output")
        raise unknown("pin", pin, self._outputs)

    def setting(self, name: str) -> tuple[str, str]:
        """Whose setting it is, and its key."""
        if _spelt(name, str.lower) in self._settings:
            return self._settings[_spelt(name, str.lower)]
        owner, _, key = _spelt(name, str.lower).rpartition(".")
        if owner == SUPPLY and key in names(Supply):
            raise InputError(f"{name} follows the battery's charge; set {SUPPLY}.charge")
        if owner == SUPPLY and key in names(Battery):
            raise InputError(
                f"{name}: this board has no battery; give its file a {SUPPLY}.capacity"
            )
        if owner in self._loop.settings and key in names(self._loop.settings[owner]):
            raise InputError(f"{name} is no number, so only the board file can set it")
        raise unknown("setting", name, self._settings)


def bus_line(name: str) -> str | None:
    return line if (line := str(name).upper()) in (SCL, SDA) else None


def _spelt(name: str, case: Callable[[str], str]) -> str:
    owner, _, member = str(name).rpartition(".")
    return f"{owner}.{case(member)}"
