from lumatwin_model.time import US

from . import Coverage
from .modes import FOLLOWING, Modes


def cover(coverage: Coverage) -> None:
    runs_at = coverage.pins["sd"]
    Modes(
        coverage,
        enabled=lambda: coverage.pins["sd"] == runs_at,
        start_up=10 * US,
        # SD is no register, so it can call for light as a reset ends, and does so at time 0.
        following={"start-up": ""} | FOLLOWING | {"reset": "standby, start-up, thermal"},
    )
