"""The chips and their I2C target as Amaranth components. docs/amaranth.md is their manual."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .blocks.i2c import I2cTarget
    from .chips.lm2791 import LM2791H, LM2791L
    from .chips.lm27965 import LM27965, LM27965M
    from .chips.lp3936 import LP3936
    from .chips.lp3944 import LP3944
    from .chips.tps65191 import TPS65191

__all__ = ["LM2791H", "LM2791L", "LM27965", "LM27965M", "LP3936", "LP3944", "TPS65191", "I2cTarget"]

# Imported on first use, since a board that finds its build in the cache needs no Amaranth.
_MODULES = {
    "I2cTarget": "blocks.i2c",
    "LM2791H": "chips.lm2791",
    "LM2791L": "chips.lm2791",
    "LM27965": "chips.lm27965",
    "LM27965M": "chips.lm27965",
    "LP3936": "chips.lp3936",
    "LP3944": "chips.lp3944",
    "TPS65191": "chips.tps65191",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return resolve_name(f"{__name__}.{_MODULES[name]}:{name}")


def __dir__() -> list[str]:
    return [*globals(), *__all__]
