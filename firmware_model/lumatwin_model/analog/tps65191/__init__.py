"""The TPS65191's voltages. docs/chips/tps65191.md says which numbers are ours."""

from .companion import TPS65191Companion
from .design import TPS65191

__all__ = ["TPS65191", "TPS65191Companion"]
