"""Host-side drivers in physical units. They work on a real `smbus2.SMBus` as well as on a twin."""

from .lm2791 import LM2791
from .lm27965 import LM27965
from .lp3936 import LP3936
from .lp3944 import LP3944
from .tps65191 import TPS65191

__all__ = ["LM2791", "LM27965", "LP3936", "LP3944", "TPS65191"]
