"""LM2791, pin descriptions."""

from . import SUPPLY_OK, THERMAL, Pin, Pinout, Port


def pinout(*, runs_at: int) -> Pinout:
    return Pinout(
        inputs=(SUPPLY_OK, Port("sd", default=runs_at), *THERMAL),
        outputs=(Port("sources_on"), Port("soft_start")),
        pins=(
            Pin("SD", input="sd", fewest_cycles=2),
            Pin("D1", source="sources_on"),
            Pin("D2", source="sources_on"),
        ),
    )
