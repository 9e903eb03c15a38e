"""Finds the combinations of a chip's limits and its parts' tolerances that make its extremes."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import fields, replace
from math import inf
from typing import Any, NamedTuple

from lumatwin_model.analog.design import Design, SettingError

from ..boardfile.settings import value_of
from .reading import Reading


class Deviation(NamedTuple):
    """A row of the electrical table at one of its columns, or a part that is off by a share."""

    name: str
    to: str | float

    def __str__(self) -> str:
        return f"{self.name} {self.to if isinstance(self.to, str) else f'{100 * self.to:+g} %'}"


Combination = frozenset[Deviation]
NOMINAL = Combination()


def choices(design: Design) -> list[list[Deviation]]:
    """For each thing that can vary by itself, the ways in which it can."""
    found = []
    for name, row in design.LIMITS.items():
        if name not in design.limits:
            columns = {row.at(column): column for column in ("min", "max", "typ")}
            columns.pop(design.limit(name), None)
            found.append([Deviation(name, column) for column in columns.values()])
    for member in fields(design):
        share = design.tolerances.get(member.name, member.metadata.get("tolerance"))
        if share and value_of(design, member.name):
            found.append([Deviation(member.name, -share), Deviation(member.name, share)])
    return [ways for ways in found if ways]


def deviated(design: Design, combination: Combination) -> Design:
    if not combination:
        return design
    limits = {name: to for name, to in combination if isinstance(to, str)}
    parts: dict[str, Any] = {
        name: (value_of(design, name) or 0) * (1 + to)
        for name, to in combination
        if not isinstance(to, str)
    }
    try:
        return replace(design, limits={**design.limits, **limits}, **parts)
    except SettingError:  # A part that cannot be that far off.
        return replace(design, limits={**design.limits, **limits})


def search(
    design: Design, read: Callable[[Combination], Reading], known: Iterable[Combination]
) -> Iterator[Combination]:
    """For each quantity's two extremes, and for each rating, the combination that goes furthest.

    From the best that it knows, it changes one thing at a time for as long as that helps. So a
    combination names only what makes a difference.
    """
    all_ways, tried = choices(design), dict[Combination, Mapping[Hashable, float]]()

    def scores(combination: Combination) -> Mapping[Hashable, float]:
        if combination not in tried:
            tried[combination] = _scores(read(combination))
        return tried[combination]

    for goal in {goal: None for each in (NOMINAL, *known) for goal in scores(each)}:
        combination = max(tried, key=lambda each: tried[each].get(goal, -inf))
        before = None
        while combination != before:
            before = combination
            for ways in all_ways:
                rest = combination.difference(ways)
                for other in rest, *(rest | {way} for way in ways):
                    score, best = scores(other).get(goal, -inf), scores(combination)[goal]
                    if score > best or (score == best and len(other) < len(combination)):
                        combination = other
        yield combination


def _scores(reading: Reading) -> dict[Hashable, float]:
    found: dict[Hashable, float] = {side: x for side, (x, _) in reading.excesses.items()}
    for name, value in reading.quantities.items():
        found |= {(name, "highest"): value, (name, "lowest"): -value}
    return {goal: round(score, 10) for goal, score in found.items()}  # Noise is no difference.
