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

    def __str__(self) -> str:
        return f"{self.module}: {self.what}" + f" of {self.source}" * (self.kind == "line")


def read_points(file: Path, lines: list[str], top: str) -> Iterator[tuple[Point, bool]]:
    """The points of `top` and the modules under it in a coverage.dat, and whether each was hit."""
    for fields, count in re.findall(r"^C '(.*)' (\d+)$", file.read_text(encoding="utf-8"), re.M):
        point = dict(re.findall("\x01([^\x02]*)\x02([^\x01]*)", fields))
        # The skipping core's outermost module is a copy of the top's.
        module = re.sub(r"_\d+hz$", "", point["page"].partition("/")[2])
        source, what = lines[int(point["l"]) - 1].strip(), point["o"]
        if module.startswith(top) and "own_tick" not in source and "input tick; " not in source:
            kind = "toggle" if point["t"] == "toggle" else "line"
            yield Point(module, kind, what, source), count != "0"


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
    """Verilog for a wire that is high when the point is hit."""
    wire = f"(* goal *) wire {name} ="
    if toggle := re.fullmatch(r".*?(\[\d+\])?:(\d)->\d", point.what):
        declared = re.sub(r"^\w+( signed)?( \[.*?\])? |( = .*)?;$", "", point.source)
        bit, before = f"{declared} {toggle[1] or ''}", toggle[2]
        return (
            f"reg {name}_ready = 0; always @($global_clock) {name}_ready <= {bit} == {before};"
            f"{wire} {name}_ready && {bit} != {before};"
        )
    if choice := re.fullmatch(r"assign .* = (.*) \? .*", point.source):
        return f"{wire} ({choice[1]}) == {int(point.what == 'cond_then')};"
    return None
