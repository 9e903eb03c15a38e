"""The analog values that the waves and the report show. A name ends in its quantity."""

from lumatwin_model.analog import OperatingPoint

from ..analog.loop import AnalogLoop
from ..boardfile import AMBIENT

UNITS = {"current": "A", "voltage": "V", "dissipation": "W", "temperature": "°C"}


def chip_quantities(point: OperatingPoint) -> dict[str, float]:
    return {
        **{f"{pin}_current": current for pin, current in point.currents.items()},
        **{f"{pin}_voltage": voltage for pin, voltage in point.voltages.items()},
        "supply_current": point.supply_current,
        "dissipation": point.dissipation,
    }


def board_quantities(loop: AnalogLoop) -> dict[str, dict[str, float]]:
    """What changes only at the loop's updates: by chip, and the board's own under no name."""
    board = {
        "supply_voltage": loop.supply,
        "ambient_temperature": loop.settings[AMBIENT].temperature,
    }
    return {"": board} | {
        name: {"junction_temperature": circuit.companion.junction}
        for name, circuit in loop.circuits.items()
    }
