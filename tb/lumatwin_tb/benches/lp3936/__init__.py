"""The LP3936 at its pins. cocotb finds the tests by their being named here."""

from .adc import *  # noqa: F403
from .interfaces import *  # noqa: F403
from .modes import *  # noqa: F403
from .random_traffic import *  # noqa: F403
from .rgb import *  # noqa: F403
