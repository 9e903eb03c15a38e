"""What oscilloscopes write above their samples, turned into plain headings.

A preamble that ends in headings such as Tektronix's `TIME,CH1,CH2` needs nothing from here.
"""

import re
from dataclasses import replace

from lumatwin_model.time import SECOND

from .base import Source, damaged
from .table import TIME_UNITS, Table, first_rows, parse_number, parse_time, split, without_unit

_VERTICAL = re.compile(r"m?v|volts?|voltage|value")
_TIMEBASE = re.compile(r"t0 ?= ?(\S+?)s? tinc ?= ?(\S+?)s?", re.IGNORECASE)
#: Each channel of a Tektronix TDS has a setting's name, value and unit, a time, volts and a gap.
_TDS_COLUMNS = 6


def find(source: Source) -> Table | None:
    above: list[str] = []
    for number, delimiter, cells in first_rows(source):
        table = Table(source, delimiter, cells, number)
        if found := _under_units(table, above) or _rigol(table) or _beside_settings(table):
            return found
        above = split(source.head[number - 1], delimiter, number)
    return None


def _under_units(table: Table, above: list[str]) -> Table | None:
    """Names, and then `Second,Volt,Volt` or `(ms),(V),(mV)`: Rigol, Siglent, Keysight, Pico."""
    units = [cell.strip("()[]").lower() for cell in table.headings]
    horizontal = [n for n, unit in enumerate(units) if unit in TIME_UNITS or unit == "sequence"]
    if not horizontal or not any(map(_VERTICAL.fullmatch, units)):
        return None
    names = above + [""] * len(units)
    headings, settings = [], {}
    for n, unit in enumerate(units):
        if n in horizontal:
            headings.append("Sample" if unit == "sequence" else f"Time [{unit}]")
        elif names[n].lower() in ("start", "increment"):
            settings[names[n].lower()] = unit
        elif n < horizontal[0] and not _VERTICAL.fullmatch(unit):
            headings.append("")  # Siglent's settings can stand to the left of the samples.
        else:
            name = names[n] or f"CH{abs(n - horizontal[0])}"
            headings.append(f"{name} [{unit}]" if unit == "mv" else name)
    table = replace(table, headings=headings)
    if "sequence" in units and "increment" in settings:
        return _timed(table, settings.get("start", "0"), settings["increment"])
    return table


def _rigol(table: Table) -> Table | None:
    """`CH1(V),CH2(V),t0 = -1e-3, tInc = 1e-8`, or `X,CH 1 (V),CH 2 (V)`."""
    first, *others = cells = table.headings
    if match := _TIMEBASE.fullmatch(" ".join(cells[-2:])):
        return _timed(replace(table, headings=cells[:-2]), match[1], match[2])
    if first == "X" and others and all(without_unit(cell)[1] in ("V", "mV") for cell in others):
        return replace(table, headings=["Time [s]", *others])
    return None


def _beside_settings(table: Table) -> Table | None:
    cells = table.headings
    starts = range(0, len(cells), _TDS_COLUMNS)
    if len(cells) % _TDS_COLUMNS != 5 or any(
        cells[n] != "Record Length" or parse_number(cells[n + 3]) is None for n in starts
    ):
        return None
    table = replace(table, line=table.line - 1)
    sources = next((row for row in table.opening if row[0] == "Source"), None)
    headings = []
    for k, n in enumerate(starts, 1):
        headings += ["", "", "", "Time [s]", sources[n + 1] if sources else f"CH{k}", ""]
    return replace(table, headings=headings[:-1])


def _timed(table: Table, start: str, increment: str) -> Table:
    step = parse_number(increment)
    if step is None or not 1 <= step * SECOND <= SECOND:
        raise damaged(table.line, "the time between samples is not from 1 ps to 1 s")
    return replace(table, rate=float(1 / step), start=parse_time(start, table.line))
