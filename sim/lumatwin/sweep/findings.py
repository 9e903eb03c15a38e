"""A sweep in words: its extremes, its breaches and its advice, and where each of them lies."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from ..record.summary import Table, name_range
from . import Case, Sweep
from .axes import describe, with_unit
from .reading import unit_of


class Finding(NamedTuple):
    chip: str
    message: str
    #: The case that the message is of, and at how many points there is such a one.
    where: str
    points: int


class Findings(NamedTuple):
    extremes: Table
    breaches: list[Finding]
    advice: list[Finding]


def findings_of(sweep: Sweep) -> Findings:
    rows = [row for chip in sweep.chips for row in _rows(sweep, chip)]
    return Findings(
        (("Quantity", "", "Value", "Where"), rows),
        [each for chip in sweep.chips for each in _breaches(sweep, chip)],
        [each for chip in sweep.chips for each in _advice(sweep, chip)],
    )


def _rows(sweep: Sweep, chip: str) -> Iterator[tuple[str, ...]]:
    extremes = sweep.extremes(chip)

    def value(name: str, end: int) -> float:
        return extremes[name][end][0].reading.quantities[name]

    def rows(title: str, names: Sequence[str]) -> Iterator[tuple[str, ...]]:
        ends = min(names, key=lambda n: value(n, 0)), max(names, key=lambda n: value(n, 1))
        low, high = (with_unit(value(name, end), unit_of(name)) for end, name in enumerate(ends))
        if low == high:
            yield title, "always", low, ""
        else:
            yield title, "lowest", low, _where(sweep, extremes[ends[0]][0])
            yield "", "highest", high, _where(sweep, extremes[ends[1]][1])

    # Pins share their rows if their currents are the same with nominal parts.
    currents = {pin: f"{pin}_current" for pin in sweep.board.lit(chip)}
    nominal = [sweep.nominal(chip, point).quantities for point in sweep.points]
    for _, group in groupby(currents, key=lambda pin: [each[currents[pin]] for each in nominal]):
        pins = [*group]
        yield from rows(f"{chip}.{name_range(pins)} current", [currents[pin] for pin in pins])
    for name in extremes:
        if name not in currents.values() and (value(name, 0) or value(name, 1)):
            yield from rows(f"{chip} {name.replace('_', ' ')}", [name])


def _breaches(sweep: Sweep, chip: str) -> Iterator[Finding]:
    """Each rating's worst."""
    by_rating: dict[Hashable, list[tuple[float, str, Case]]] = {}
    for case in sorted(sweep.cases(chip), key=lambda case: len(case.combination)):
        for side, message in case.reading.breaches.items():
            excess = round(case.reading.excesses[side][0], 10)
            by_rating.setdefault(side, []).append((excess, message, case))
    for found in by_rating.values():
        worst, message, _ = max(found, key=lambda each: each[0])
        where = _where(sweep, [case for excess, _, case in found if excess == worst])
        yield Finding(chip, message, where, len({case.point for _, _, case in found}))


def _advice(sweep: Sweep, chip: str) -> Iterator[Finding]:
    """Each topic in its first words, with as few deviations as it takes."""
    by_topic: dict[Hashable, list[tuple[str, Case]]] = {}
    for case in sorted(sweep.cases(chip), key=lambda case: len(case.combination)):
        for topic, message in case.reading.advice:
            kind = topic[0] if isinstance(topic, tuple) else topic  # The rest of it names pins.
            by_topic.setdefault(kind, []).append((message, case))
    for found in by_topic.values():
        first = found[0][0]
        where = _where(sweep, [case for message, case in found if message == first])
        yield Finding(chip, first, where, len({case.point for _, case in found}))


def _where(sweep: Sweep, alike: Sequence[Case]) -> str:
    """Of the first case. It leaves out an axis along the whole of which the others lie."""
    point, combination, _ = alike[0]
    points = {case.point for case in alike if case.combination == combination}
    places = [
        place
        for n, place in enumerate(describe(point, sweep.axes))
        if any((*point[:n], x, *point[n + 1 :]) not in points for x in sweep.axes[n].values)
    ]
    return ", ".join([*places, *sorted(map(str, combination))]) or "everywhere"
