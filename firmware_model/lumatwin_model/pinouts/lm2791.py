"""LM2791, pin descriptions."""

from ..time import US
from . import SUPPLY_OK, THERMAL, Dimming, Pin, Pinout, Port


def pinout(*, runs_at: int) -> Pinout:
    return Pinout(
        inputs=(SUPPLY_OK, Port("sd", default=runs_at), *THERMAL),
        outputs=(Port("sources_on"), Port("soft_start")),
        pins=(
            Pin("SD", input="sd", fewest_cycles=2),
            Pin("D1", source="sources_on"),
            Pin("D2", source="sources_on"),
        ),
        dimming=Dimming("SD", lit_at=runs_at, slowest=100, fastest=1000, start_up=10 * US),
    )
