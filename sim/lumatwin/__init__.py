"""Pin-accurate digital twins of TI lighting and display chips."""

from lumatwin_tb.meter import Measurement
from lumatwin_tb.scoreboard import Mismatch

from .board import Board
from .errors import InputError, ToolError

__all__ = ["Board", "InputError", "Measurement", "Mismatch", "ToolError"]
