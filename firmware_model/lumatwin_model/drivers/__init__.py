"""Host-side drivers in physical units. They work on a real `smbus2.SMBus` as well as on a twin."""

from .lp3944 import LP3944

__all__ = ["LP3944"]
