"""Finding simulators, building the harness with them, and starting it under cocotb."""

from ..errors import unknown
from .design import Design
from .icarus import Icarus
from .simulation import LOG, Simulation, Simulator
from .verilator import Verilator

__all__ = ["LOG", "Design", "Simulation", "Simulator", "default_simulator", "find_simulator"]

_SIMULATORS: dict[str, type[Simulator]] = {"icarus": Icarus, "verilator": Verilator}


def find_simulator(name: str) -> Simulator:
    """The simulator, or a `ToolError` that says how to get it."""
    if name not in _SIMULATORS:
        raise unknown("simulator", name, _SIMULATORS)
    return _SIMULATORS[name]()


def default_simulator() -> str:
    """Icarus if it is installed, since it builds at once; otherwise the Verilator that we bring."""
    return "icarus" if Icarus.is_installed() else "verilator"
