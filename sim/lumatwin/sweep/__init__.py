"""Does a design hold over the battery, the temperature and the tolerances?"""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

from .axes import Axis, Point, grid, settings_at
from .reading import Reading
from .steady import SteadyBoard
from .worst_case import NOMINAL, Combination, deviated, search

#: Besides the corners, about this many points get a search of their own.
_SEARCHED = 4


class Case(NamedTuple):
    point: Point
    combination: Combination
    reading: Reading


class Sweep:
    def __init__(self, board: SteadyBoard, axes: Sequence[Axis], *, worst_case: bool) -> None:
        self.board, self.chips, self.axes, self.is_worst_case = board, board.chips, axes, worst_case
        self.points = [*grid(axes)]
        self.progress = 0.0
        self._settings = {point: settings_at(point, axes, board.settings) for point in self.points}
        self._others: dict[Point, dict[str, float]] = {}
        #: By chip and point.
        self.readings: dict[str, dict[Point, dict[Combination, Reading]]] = {
            chip: {point: {} for point in self.points} for chip in self.chips
        }

    def run(self) -> None:
        """The combinations that a search finds at some points are tried at all."""
        for n, chip in enumerate(self.chips):
            known = {NOMINAL: None}
            for point in self._samples() if self.is_worst_case else ():
                known |= dict.fromkeys(self._search(chip, point, known))
            for done, point in enumerate(self.points):
                self._add(chip, point, known)
                self.progress = (n + done / len(self.points)) / len(self.chips)
            if self.is_worst_case:  # The extremes may lie between the samples.
                ends = (cases[0] for pair in self.extremes(chip).values() for cases in pair)
                for point in {case.point for case in ends}.difference(self._samples()):
                    self._add(chip, point, self._search(chip, point, known))

    def nominal(self, chip: str, point: Point) -> Reading:
        return self.readings[chip][point][NOMINAL]

    def cases(self, chip: str) -> Iterator[Case]:
        for point, readings in self.readings[chip].items():
            yield from (Case(point, *each) for each in readings.items())

    def quantities(self, chip: str) -> list[str]:
        return [*max((case.reading.quantities for case in self.cases(chip)), key=len)]

    def range_at(self, chip: str, point: Point, quantity: str) -> list[float]:
        """The lowest and the highest, or nothing where a chip that is off has no such quantity."""
        readings = self.readings[chip][point].values()
        values = [each.quantities[quantity] for each in readings if quantity in each.quantities]
        return [min(values), max(values)] if values else []

    def extremes(self, chip: str) -> dict[str, tuple[list[Case], list[Case]]]:
        """The cases in which each quantity is lowest and highest; the simplest come first."""
        cases = sorted(self.cases(chip), key=lambda case: len(case.combination))
        extremes = {}
        for name in self.quantities(chip):
            by_value: dict[float, list[Case]] = {}
            for case in cases:
                if name in case.reading.quantities:
                    by_value.setdefault(round(case.reading.quantities[name], 10), []).append(case)
            extremes[name] = by_value[min(by_value)], by_value[max(by_value)]
        return extremes

    def _samples(self) -> list[Point]:
        corners = product(*((axis.values[0], axis.values[-1]) for axis in self.axes))
        return [*dict.fromkeys([*corners, *self.points[:: len(self.points) // _SEARCHED + 1]])]

    def _search(self, chip: str, point: Point, known: Iterable[Combination]) -> list[Combination]:
        return [*search(self._settings[point][chip], partial(self._read, chip, point), known)]

    def _add(self, chip: str, point: Point, combinations: Iterable[Combination]) -> None:
        readings = self.readings[chip][point]
        for combination in combinations:
            if combination not in readings:
                readings[combination] = self._read(chip, point, combination)

    def _read(self, chip: str, point: Point, combination: Combination) -> Reading:
        settings = self._settings[point]
        if point not in self._others:
            self._others[point] = self.board.others_currents(settings)
        design = deviated(settings[chip], combination)
        return self.board.read(chip, {**settings, chip: design}, self._others[point][chip])
