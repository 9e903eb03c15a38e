"""Pin-accurate digital twins of TI lighting and display chips."""

from lumatwin_tb.scoreboard import Mismatch

from .analog.meters import Measurement, Power
from .board import Board
from .errors import InputError, ToolError
from .warning import BoardWarning

__all__ = ["Board", "BoardWarning", "InputError", "Measurement", "Mismatch", "Power", "ToolError"]
