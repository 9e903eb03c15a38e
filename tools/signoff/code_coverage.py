"""Verilator's line and toggle coverage of the exported Verilog, and the holes that must stay."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from .prover import never_high


class Point(NamedTuple):
    module: str
    #: `line` (branches too) or `toggle`.
    kind: str
    #: Verilator's name for it: `count[3]:0->1`, `else`, `cond_then`, `case`.
    what: str
    #: The line of Verilog.
    source: str
    #: Tells like branches apart: the line within the module, and the column.
    place: tuple[int, int] = 0, 0

    def __str__(self) -> str:
        return f"{self.module}: {self.what}" + f" of {self.source}" * (self.kind == "line")


def read_points(file: Path, lines: list[str], top: str) -> Iterator[tuple[Point, bool]]:
    """The points of `top` and the modules under it in a coverage.dat, and whether each was hit."""
    starts = {line.partition("(")[0]: number for number, line in enumerate(lines)}
    for fields, count in re.findall(r"^C '(.*)' (\d+)$", file.read_text(encoding="utf-8"), re.M):
        point = dict(re.findall("\x01([^\x02]*)\x02([^\x01]*)", fields))
        written, line = point["page"].partition("/")[2], int(point["l"]) - 1
        # The skipping core's outermost module is a copy of the top's.
        module, source = re.sub(r"_\d+hz$", "", written), lines[line].strip()
        if module.startswith(top) and "own_tick" not in source and "input tick; " not in source:
            if point["t"] == "toggle":
                yield Point(module, "toggle", point["o"], source), count != "0"
            else:
                place = line - starts[f"module {written}"], int(point["n"])
                yield Point(module, "line", point["o"], source, place), count != "0"


def unreachable(points: Collection[Point], verilog: str, top: str) -> set[Point]:
    """Those of the points that are proved never to be hit, by any inputs at all."""
    goals = {f"goal{number}": point for number, point in enumerate(sorted(points))}
    added = defaultdict(list)
    for name, point in goals.items():
        if monitor := _monitor(name, point, verilog):
            added[point.module].append(monitor)
    if not added:
        return set()

    def instrument(module: re.Match[str]) -> str:
        return "\n".join([module[0], *added[module[1]], ""])

    verilog = re.sub(r"^module (\w+)\(.*?(?=^endmodule)", instrument, verilog, flags=re.M | re.S)
    script = f"hierarchy -top {top}\nproc\nflatten\ndelete -output\nexpose a:goal"
    return {goals[name.rpartition(".")[2]] for name in never_high(verilog, script)}


def _monitor(name: str, point: Point, verilog: str) -> str | None:
    """Verilog for a wire that is high whenever the point is hit, and perhaps at other times."""
    wire = f"(* goal *) wire {name} ="
    if toggle := re.fullmatch(r".*?(\[\d+\])?:(\d)->\d", point.what):
        [declared] = re.findall(r"(\S+) ?;", point.source)
        bit, before = f"{declared} {toggle[1] or ''}", toggle[2]
        return (
            f"reg {name}_ready = 0; always @($global_clock) {name}_ready <= {bit} == {before};"
            f"{wire} {name}_ready && {bit} != {before};"
        )
    if condition := _condition(point):
        return f"{wire} {'!' if point.what.endswith('else') else '|'}({condition});"
    return None


def _condition(branch: Point) -> str | None:
    """That of an `if`, or of the line's only `?`, if it is all on the line."""
    if branch.what in ("if", "elsif", "else"):
        rest = branch.source.partition("if ")[2]
        starts = (rest[:end] for end in range(1, len(rest) + 1))
        return next(filter(_is_balanced, starts), None)
    choice = re.fullmatch(r"(?:(?:assign )?\S+ +<?= |(?=\())([^?]+) \? [^?]*", branch.source)
    if choice and branch.what.startswith("cond_") and _is_balanced(choice[1]):
        return choice[1]
    return None


def _is_balanced(code: str) -> bool:
    return code.count("(") == code.count(")") and code.count("{") == code.count("}")
