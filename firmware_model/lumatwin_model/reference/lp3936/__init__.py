"""The LP3936, from its datasheet and the assumptions in docs/chips/lp3936.md."""

from .chip import LP3936

__all__ = ["LP3936"]
