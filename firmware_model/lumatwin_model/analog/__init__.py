"""Currents, voltages and heat. Each class answers a designer's questions with no simulation."""

from .design import OperatingPoint
from .lm2791 import LM2791
from .lm27965 import LM27965
from .lp3936 import LP3936
from .lp3944 import LP3944
from .resistors import Resistor
from .tps65191 import TPS65191

__all__ = ["LM2791", "LM27965", "LP3936", "LP3944", "TPS65191", "OperatingPoint", "Resistor"]
