"""Pin-accurate digital twins of TI lighting and display chips."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lumatwin_model.mismatch import Mismatch

    from .analog.meters import Measurement, Power
    from .board import Board
    from .errors import InputError, ToolError
    from .findings import BoardWarning
    from .timeline.port import Port

__all__ = [
    "Board",
    "BoardWarning",
    "InputError",
    "Measurement",
    "Mismatch",
    "Port",
    "Power",
    "ToolError",
]

_HOMES = {
    "Board": ".board",
    "BoardWarning": ".findings",
    "InputError": ".errors",
    "Measurement": ".analog.meters",
    "Mismatch": "lumatwin_model.mismatch",
    "Port": ".timeline.port",
    "Power": ".analog.meters",
    "ToolError": ".errors",
}


def __getattr__(name: str) -> object:
    """Import on first use, since pytest loads our plugin for everyone who has us installed."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
