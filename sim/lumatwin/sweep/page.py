"""sweep.html: each chip's results against each axis, with the ratings drawn in."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from math import isfinite
from typing import Any, TextIO

from lumatwin_model.analog.ratings import OPERATING

from ..boardfile import AMBIENT, SUPPLY
from ..record.pages import render
from ..record.summary import name_range
from . import Sweep
from .findings import Findings
from .reading import unit_of

#: The rated quantity that each axis is, if it is one.
_RATED_AXES = {
    f"{SUPPLY}.voltage": "supply voltage",
    f"{AMBIENT}.temperature": "ambient temperature",
}


def write_page(
    sweep: Sweep, found: Findings, file: TextIO, *, title: str, passed: bool, verdict: str
) -> None:
    sections = [
        {
            "title": f"{chip}, against {axis.key}",
            "key": axis.key,
            "unit": axis.unit,
            "values": axis.values,
            "ratings": _ratings(sweep, chip, _RATED_AXES.get(axis.key)),
            "plots": [_plot(sweep, chip, n, *plot) for plot in _plots(sweep, chip)],
        }
        for chip in sweep.chips
        for n, axis in enumerate(sweep.axes)
        if len(axis.values) > 1
    ]
    page = render(
        __package__,
        title=title,
        passed=passed,
        verdict=verdict,
        findings=[("warnings", "Breaches", found.breaches), ("advice", "Advice", found.advice)],
        points=len(sweep.points),
        table=found.extremes,
        has_other_axes=len(sweep.axes) > 1,
        is_worst_case=sweep.is_worst_case,
        sections=sections,
    )
    file.write(page)


def _plots(sweep: Sweep, chip: str) -> Iterator[tuple[str, list[str], list[float]]]:
    """Each one's title, its quantities and their ratings."""
    lit = sweep.board.lit(chip)
    for ratings, group in groupby(lit, key=lambda pin: _ratings(sweep, chip, "current", pin)):
        pins = [*group]
        yield f"LED current, {name_range(pins)}", [f"{pin}_current" for pin in pins], ratings
    if lit:
        yield "Efficiency", ["efficiency"], []
        yield "Headroom", ["headroom"], [0]
    else:
        yield "Dissipation", ["dissipation"], []
    hottest = _ratings(sweep, chip, "junction temperature")[-1:]
    yield "Settled temperature", ["settled_temperature"], hottest


def _ratings(sweep: Sweep, chip: str, quantity: str | None, pin: str = "") -> list[float]:
    """The operating rating, or the absolute maximum if there is none."""
    for point in reversed(sweep.points):
        checks = sweep.nominal(chip, point).checks
        ratings = [r for r, _, where in checks if (r.quantity, where) == (quantity, pin)]
        if rating := min(ratings, key=lambda rating: rating.kind != OPERATING, default=None):
            return [limit for limit in (rating.low, rating.high) if isfinite(limit)]
    return []


def _plot(
    sweep: Sweep, chip: str, axis: int, title: str, quantities: Sequence[str], ratings: list[float]
) -> dict[str, Any]:
    nominal: dict[float, list[float]] = {value: [] for value in sweep.axes[axis].values}
    worst: dict[float, list[float]] = {value: [] for value in nominal}
    for point in sweep.points:
        found = sweep.nominal(chip, point).quantities
        nominal[point[axis]] += (found[name] for name in quantities if name in found)
        worst[point[axis]] += (x for name in quantities for x in sweep.range_at(chip, point, name))
    lines = [
        [float(f"{end(values):.5g}") if values else None for values in by_value.values()]
        for by_value in (worst, nominal)
        for end in (max, min)
    ]
    return {"title": title, "unit": unit_of(quantities[0]), "lines": lines, "ratings": ratings}
