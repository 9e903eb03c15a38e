"""The LM27965: its design equations, and its companion."""

from .companion import LM27965Companion
from .design import LM27965

__all__ = ["LM27965", "LM27965Companion"]
