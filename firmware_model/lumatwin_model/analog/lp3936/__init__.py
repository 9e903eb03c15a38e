"""The LP3936's currents. docs/chips/lp3936.md says which numbers are ours."""

from .companion import LP3936Companion
from .design import LP3936

__all__ = ["LP3936", "LP3936Companion"]
