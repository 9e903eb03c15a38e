"""Pin-accurate digital twins of TI lighting and display chips."""

from lumatwin_tb.meter import Measurement
from lumatwin_tb.scoreboard import Mismatch

from .board import Board
from .errors import InputError, ToolError
from .warning import BoardWarning

__all__ = ["Board", "BoardWarning", "InputError", "Measurement", "Mismatch", "ToolError"]
