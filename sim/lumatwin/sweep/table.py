"""sweep.csv: a row for each point, in volts, amps, watts, seconds and °C."""

import csv
from typing import TextIO

from . import Sweep


def write_table(sweep: Sweep, file: TextIO) -> None:
    columns = [(chip, quantity) for chip in sweep.chips for quantity in sweep.quantities(chip)]
    endings = ("", "_min", "_max") if sweep.is_worst_case else ("",)
    headings = [f"{chip}.{quantity}{end}" for chip, quantity in columns for end in endings]
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_text, [*(axis.key for axis in sweep.axes), *headings, "breaches"]))

    for point in sweep.points:
        numbers: list[float | None] = [*point]
        for chip, quantity in columns:
            numbers.append(sweep.nominal(chip, point).quantities.get(quantity))
            if sweep.is_worst_case:
                numbers += sweep.range_at(chip, point, quantity) or [None, None]
        breaches = {
            f"{chip}: {side.quantity}": None
            for chip in sweep.chips
            for reading in sweep.readings[chip][point].values()
            for side in reading.breaches
        }
        cells = ("" if number is None else f"{number:.7g}" for number in numbers)
        writer.writerow([*cells, _text("; ".join(breaches))])


def _text(cell: str) -> str:
    """A chip's name may begin with a hyphen, which a spreadsheet would take for a formula."""
    return f"'{cell}" if cell.startswith("-") else cell
