"""The chips and their I2C target as Amaranth components. docs/amaranth.md is their manual."""

from pkgutil import resolve_name
from string import ascii_uppercase
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .blocks.i2c import I2cTarget
    from .chips.lm2791 import LM2791H, LM2791L
    from .chips.lm27965 import LM27965, LM27965M
    from .chips.lp3936 import LP3936
    from .chips.lp3944 import LP3944
    from .chips.tps65191 import TPS65191

__all__ = ["LM2791H", "LM2791L", "LM27965", "LM27965M", "LP3936", "LP3944", "TPS65191", "I2cTarget"]


def __getattr__(name: str) -> object:
    """Import on first use, since a board that finds its build in the cache needs no Amaranth."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    family = name.rstrip(ascii_uppercase).lower()  # Without a variant's letter.
    module = "blocks.i2c" if name == "I2cTarget" else f"chips.{family}"
    return resolve_name(f"{__name__}.{module}:{name}")


def __dir__() -> list[str]:
    return [*globals(), *__all__]
